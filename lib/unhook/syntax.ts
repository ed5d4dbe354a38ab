// Only the parser is used. Nothing is type-checked or run, so a project's packages need not be installed.
import { ts } from 'ts-morph';

export function parse(file: string, text: string): ts.SourceFile {
  return ts.createSourceFile(
    file,
    text,
    { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone },
    true,
  );
}

export function syntaxError(source: ts.SourceFile): string | undefined {
  const [first] = Reflect.get(source, 'parseDiagnostics') as ts.DiagnosticWithLocation[];
  return first && `line ${lineAt(source, first.start)}: ${ts.flattenDiagnosticMessageText(first.messageText, ' ')}`;
}

export function lineAt(source: ts.SourceFile, position: number): number {
  return source.getLineAndCharacterOfPosition(position).line + 1;
}

/** The node itself and all inside it, in the order of the text. */
export function nodesIn(root: ts.Node): ts.Node[] {
  const [all, pending]: [ts.Node[], ts.Node[]] = [[], [root]];
  for (let node; (node = pending.pop());) {
    all.push(node);
    const children: ts.Node[] = [];
    node.forEachChild((child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
  return all;
}

export function ancestorsOf(node: ts.Node): ts.Node[] {
  return ts.isSourceFile(node.parent) ? [] : [node.parent, ...ancestorsOf(node.parent)];
}

export function topStatementOf(node: ts.Node): ts.Node {
  return ancestorsOf(node).at(-1) ?? node;
}

/** Past brackets, `as`, `satisfies` and `!`. */
export function unwrapped(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return isWrapper ? unwrapped(node.expression) : node;
}

/** The name of a member or a declaration, unless that is computed. */
export function nameIn(node: ts.Node): string | undefined {
  const { name } = node as { name?: ts.Node };
  return name && (ts.isIdentifier(name) || ts.isStringLiteralLike(name)) ? name.text : undefined;
}

/** The last name in `a`, `a.b` or `a.b()`. */
export function lastName(node: ts.Expression): string | undefined {
  const inner = unwrapped(node);
  return ts.isCallExpression(inner) ? lastName(inner.expression) : ts.isIdentifier(inner) ? inner.text : nameIn(inner);
}

/** The names that are looked up in a scope, or declared in one, as against those of members. */
export function variablesIn(root: ts.Node): Set<string> {
  const isMemberName = (node: ts.Node) =>
    (node.parent as { name?: ts.Node }).name === node &&
    [ts.isPropertyAccessExpression, ts.isClassElement, ts.isTypeElement, ts.isPropertyAssignment].some((is) =>
      is(node.parent),
    );
  return new Set(
    nodesIn(root)
      .filter(ts.isIdentifier)
      .filter((node) => !isMemberName(node))
      .map(({ text }) => text),
  );
}

export function hasModifier(node: ts.Node, ...kinds: ts.SyntaxKind[]): boolean {
  return (
    (ts.canHaveModifiers(node) ? ts.getModifiers(node) : undefined)?.some(({ kind }) => kinds.includes(kind)) === true
  );
}

export function isHidden(member: ts.Node): boolean {
  return hasModifier(member, ts.SyntaxKind.PrivateKeyword, ts.SyntaxKind.ProtectedKeyword);
}

export function decoratorsOn(node: ts.Node): readonly ts.Decorator[] {
  return (ts.canHaveDecorators(node) ? ts.getDecorators(node) : undefined) ?? [];
}

export function baseOf({ heritageClauses }: ts.ClassLikeDeclaration): ts.Expression | undefined {
  return heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression;
}

export function isTypeScript({ fileName }: ts.SourceFile): boolean {
  return /\.[cm]?tsx?$/.test(fileName);
}

export function isModule(source: ts.SourceFile): boolean {
  return ts.isExternalModule(source) || /\.m[jt]s$/.test(source.fileName);
}

/** The module that `require('...')` names. */
export function requiredBy(node: ts.Node | undefined): string | undefined {
  const isRequire =
    node && ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === 'require';
  const specifier = isRequire ? node.arguments[0] : undefined;
  return specifier && ts.isStringLiteralLike(specifier) ? specifier.text : undefined;
}

export interface Imported {
  readonly module: string;
  /** `*` for the whole module. */
  readonly name: string;
}

/** What each of a file's own names was imported as, by `import` or `require`. */
export function importsOf(source: ts.SourceFile): Map<string, Imported> {
  const imports = new Map<string, Imported>();
  for (const node of source.statements
    .filter((each) => ts.isImportDeclaration(each) || ts.isVariableStatement(each))
    .flatMap(nodesIn)) {
    const [top, local] = [topStatementOf(node), nameIn(node)];
    if (local === undefined) continue;
    const original = (node as { propertyName?: ts.Identifier }).propertyName?.text ?? local;
    const module = ts.isImportDeclaration(top)
      ? (top.moduleSpecifier as ts.StringLiteral).text
      : requiredBy(((ts.isBindingElement(node) ? node.parent.parent : node) as { initializer?: ts.Node }).initializer);
    const isPart = ts.isImportSpecifier(node) || ts.isBindingElement(node);
    if (module !== undefined)
      imports.set(local, { module, name: isPart ? original : ts.isImportClause(node) ? 'default' : '*' });
  }
  return imports;
}
