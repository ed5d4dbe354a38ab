import { ts } from 'ts-morph';
import { holderOf, membersIn } from '../project/member-uses';
import { memberNamedBy } from '../project/name-index';
import type { Project } from '../project/project';
import { ancestorsOf, isHidden, isModule, nameIn, nodesIn, topStatementOf, variablesIn } from '../syntax';

export type Body = ts.MethodDeclaration | ts.FunctionExpression | ts.ArrowFunction;

export function isBody(node: ts.Node): node is Body {
  return (
    (ts.isMethodDeclaration(node) && node.body !== undefined) ||
    ts.isFunctionExpression(node) ||
    ts.isArrowFunction(node)
  );
}

/** Why a function would mean something else at the top level of its file. */
export function reasonNotToLift(body: Body, project: Project): string | undefined {
  const source = body.getSourceFile();
  const parts = [...body.parameters, ...(body.type ? [body.type] : []), body.body!];
  const nodes = parts.flatMap(nodesIn);
  const hidden = nodes.map((node) => hiddenMemberAt(node, project)).find(Boolean);
  if (hidden) return `it uses the private member ${hidden}`;
  if (nodes.some(({ kind }) => kind === ts.SyntaxKind.SuperKeyword)) return 'it uses super';
  if (nodes.some(({ kind }) => kind === ts.SyntaxKind.ThisType)) return 'it uses the type this';

  const used = new Set(parts.flatMap((part) => [...variablesIn(part)]));
  if (ts.isArrowFunction(body) && (usesThis(body) || used.has('arguments')))
    return 'it uses the this or arguments of what is around it';
  const own = new Set(body.parameters.flatMap((parameter) => [...variablesIn(parameter.name)]));
  const local = localsAround(body).find((name) => used.has(name) && !own.has(name));
  if (local !== undefined) return `it uses the local ${local}`;
  if (body.asteriskToken ?? body.typeParameters) return 'it is a generator, or generic';
  if (hasCommentInHead(body)) return 'there is a comment inside its head';
  const isStrictHere = ancestorsOf(body).some(
    (outer) => ts.isClassLike(outer) || (ts.isBlock(outer) && startsStrict(outer)),
  );
  if (isStrictHere && !isModule(source) && !startsStrict(source)) return 'it is strict code in a file that is not';
  return undefined;
}

export function usesThis(body: Body): boolean {
  return nodesIn(body).some(({ kind }) => kind === ts.SyntaxKind.ThisKeyword);
}

function hiddenMemberAt(node: ts.Node, { uses, meanings, classes }: Project): string | undefined {
  if (ts.isPrivateIdentifier(node)) return node.text;
  if (ts.isNewExpression(node)) {
    const { members } = meanings.valueOf(node.expression) as Partial<ts.ClassLikeDeclaration>;
    return members?.filter(ts.isConstructorDeclaration).some(isHidden) ? 'constructor' : undefined;
  }
  const name = memberNamedBy(node);
  const owner = ts.findAncestor(node, ts.isClassLike);
  if (name === undefined || !owner || !holderOf(node)) return undefined;
  const read = uses.membersReadBy(node, name);
  // What the ORM returns has no type here, and may be an instance of this very class.
  const members = read.length > 0 ? read : [owner, ...classes.ancestorsOf(owner)].flatMap(membersIn);
  return members.some((member) => nameIn(member) === name && isHidden(member)) ? name : undefined;
}

/** Every name that is declared in the scopes between a function and the top level. */
function localsAround(body: Body): string[] {
  const top = topStatementOf(body);
  const isTopLevel = (node: ts.Node) =>
    node === top ||
    (ts.isVariableStatement(top) &&
      ancestorsOf(node).every((outer) => outer === top || ts.isVariableDeclarationList(outer)));
  const around = new Set([body, ...ancestorsOf(body)]);
  const isVisible = (node: ts.Node) => {
    const scope = ancestorsOf(node).find(ts.isFunctionLike);
    return scope !== body && (!scope || around.has(scope));
  };
  const isDeclaration = (node: ts.Node) =>
    [
      ts.isVariableDeclaration,
      ts.isBindingElement,
      ts.isParameter,
      ts.isFunctionDeclaration,
      ts.isClassLike,
      ts.isTypeParameterDeclaration,
      ts.isTypeAliasDeclaration,
      ts.isInterfaceDeclaration,
      ts.isEnumDeclaration,
    ].some((is) => is(node)) ||
    (ts.isFunctionExpression(node) && around.has(node));
  return nodesIn(top)
    .filter((node) => isDeclaration(node) && !isTopLevel(node) && isVisible(node))
    .flatMap((node) => nameIn(node) ?? []);
}

function hasCommentInHead(body: Body): boolean {
  return /\/[/*]/.test(body.getSourceFile().text.slice(body.getStart(), body.body!.getStart()));
}

function startsStrict({ statements: [first] }: ts.Block | ts.SourceFile): boolean {
  return first !== undefined && /^['"]use strict['"]/.test(first.getText());
}
