import { ts } from 'ts-morph';
import { ancestorsOf, isModule, lastName, nameIn, nodesIn, topStatementOf, variablesIn } from '../syntax';
import type { FileContext } from './hook';

export type Body = ts.MethodDeclaration | ts.FunctionExpression | ts.ArrowFunction;

export function isBody(node: ts.Node): node is Body {
  return (
    (ts.isMethodDeclaration(node) && node.body !== undefined) ||
    ts.isFunctionExpression(node) ||
    ts.isArrowFunction(node)
  );
}

/** Why a function would mean something else at the top level of its file. */
export function reasonNotToLift(body: Body, hiddenMembers: ReadonlySet<string>): string | undefined {
  const source = body.getSourceFile();
  const parts = [...body.parameters, ...(body.type ? [body.type] : []), body.body!];
  const nodes = parts.flatMap(nodesIn);
  const hidden = nodes.find(
    (node) => ts.isPrivateIdentifier(node) || (ts.isIdentifier(node) && hiddenMembers.has(node.text)),
  );
  if (hidden) return `it uses the private member ${hidden.getText()}`;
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

/** Whether it is the stub, or the step in place, of an earlier run. */
export function isStub(node: ts.Node, { source, imports }: FileContext): boolean {
  const body = isBody(node) ? node.body! : node;
  const [only, ...more] = ts.isBlock(body) ? body.statements : [];
  const call = only && more.length === 0 && ts.isReturnStatement(only) ? only.expression : body;
  if (!call || !ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression)) return false;
  const { expression: owner, name } = call.expression;
  const declared = declarationOf(source, owner.getText());
  const maker =
    declared && ts.isVariableDeclaration(declared) && declared.initializer && lastName(declared.initializer);
  const isOfSteps = maker
    ? imports.get(maker)?.name === 'hookSteps'
    : imports.has(owner.getText()) && /Steps\d*$/.test(owner.getText());
  return isOfSteps && ['run', 'inPlace'].includes(name.text);
}

/** The first class or variable of that name. */
export function declarationOf(
  source: ts.SourceFile,
  name: string,
): ts.ClassDeclaration | ts.VariableDeclaration | undefined {
  return nodesIn(source)
    .filter((node) => ts.isClassDeclaration(node) || ts.isVariableDeclaration(node))
    .find((node) => nameIn(node) === name);
}

/** Why new exports cannot be added to this file. */
export function reasonToLeaveFile({ source, facts }: FileContext): string | false {
  if (source.statements.some((statement) => ts.isExportAssignment(statement) && statement.isExportEquals))
    return 'its file has "export =", beside which nothing can be exported';
  if (!isModule(source))
    return /\bmodule\.exports\s*=\s*Object\.(freeze|seal)\b/.test(source.text) && "its file's exports are frozen";
  return (
    facts.isEnumerated(source.fileName) &&
    "other code goes through all of its file's exports, and would meet the steps there"
  );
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
