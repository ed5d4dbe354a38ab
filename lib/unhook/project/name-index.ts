import { ts } from 'ts-morph';
import { append } from '../append';
import { hasModifier, lastName, nameIn } from '../syntax';

/** TypeScript's binder recurses, and would overflow the stack on a file that is much deeper. */
const DEEPEST_NESTING = 400;

/** The places in a project that can change a hook's fate. What each of them means is asked only when it matters. */
export class NameIndex {
  /** By name: each place that reads or declares a member of that name, or quotes it. */
  readonly members = new Map<string, ts.Node[]>();
  /** By the last name of what is called. */
  readonly calls = new Map<string, ts.CallExpression[]>();
  readonly classes: ts.ClassLikeDeclaration[] = [];
  readonly starExports: ts.ExportDeclaration[] = [];
  /** What `Object.values`, a spread or a `for in` goes through. */
  readonly enumerated: ts.Identifier[] = [];
  /** The functions that `removeHook` is given. */
  readonly removedHooks: ts.Expression[] = [];
  /** What is pushed onto a list named `subscribers`. */
  readonly subscribed: ts.Expression[] = [];
  /** With the names that have been generated so far. */
  readonly exportedNames = new Set<string>();

  /** Gives the reason, for a file that it cannot take. */
  add(source: ts.SourceFile): string | undefined {
    const [nodes, depths]: [ts.Node[], number[]] = [[source], [0]];
    for (const [index, node] of nodes.entries()) {
      // A long sum or concatenation is the one shape that the binder does not recurse into.
      const depth = depths[index]! + (ts.isBinaryExpression(node) ? 0 : 1);
      if (depth > DEEPEST_NESTING) return `it is nested more than ${DEEPEST_NESTING} deep`;
      node.forEachChild((child) => void (nodes.push(child), depths.push(depth)));
    }
    for (const node of nodes) this.#note(node);
    return undefined;
  }

  #note(node: ts.Node): void {
    const member = memberNamedBy(node);
    if (member !== undefined) append(this.members, member, node);
    const declaration = ts.isVariableDeclaration(node) ? node.parent.parent : node;
    if (ts.isExportSpecifier(node) || hasModifier(declaration, ts.SyntaxKind.ExportKeyword))
      this.exportedNames.add(nameIn(node) ?? '');

    if (ts.isClassLike(node)) this.classes.push(node);
    else if (ts.isExportDeclaration(node) && !node.exportClause) this.starExports.push(node);
    else if (ts.isIdentifier(node) && isEnumerated(node)) this.enumerated.push(node);
    else if (ts.isCallExpression(node)) this.#noteCall(node);
  }

  #noteCall(call: ts.CallExpression): void {
    const name = lastName(call) ?? '';
    append(this.calls, name, call);
    if (name === 'removeHook') this.removedHooks.push(...call.arguments.slice(1));
    const list = ts.isPropertyAccessExpression(call.expression) && lastName(call.expression.expression);
    if (['push', 'unshift'].includes(name) && list === 'subscribers') this.subscribed.push(...call.arguments);
  }
}

export function memberNamedBy(node: ts.Node): string | undefined {
  if (ts.isStringLiteralLike(node)) return (node.parent as { name?: ts.Node }).name === node ? undefined : node.text;
  if (ts.isQualifiedName(node)) return node.right.text;
  if (ts.isBindingElement(node)) return (node.propertyName as ts.Identifier | undefined)?.text ?? nameIn(node);
  const isMember =
    ts.isPropertyAccessExpression(node) ||
    ts.isObjectLiteralElement(node) ||
    ts.isClassElement(node) ||
    ts.isTypeElement(node);
  return isMember ? nameIn(node) : undefined;
}

function isEnumerated({ parent }: ts.Node): boolean {
  const isListed = ts.isCallExpression(parent) && ['values', 'keys', 'entries'].includes(lastName(parent) ?? '');
  return isListed || ts.isForInStatement(parent) || ts.isSpreadAssignment(parent);
}
