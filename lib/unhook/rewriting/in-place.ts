import { ts } from 'ts-morph';
import { givenIn, hasModifier, nameIn, nodesIn } from '../syntax';
import { type Edit, insertion } from './edits';
import type { FileStyle } from './file-style';
import { asyncIn } from './step-function';

/** Puts `inPlace` around a hook, or around the value of the property that holds it. */
export function wrapperEdits(style: FileStyle, node: ts.Node, steps: string, step: string): Edit[] {
  const opening = `${labelOf(node)}${steps}.inPlace(${style.quoted(step)}, `;
  const head = ts.isMethodDeclaration(node)
    ? {
        start: node.getStart(),
        end: node.name.end,
        text: `${opening}${asyncIn(node)}function${node.asteriskToken ? '*' : ''} `,
      }
    : insertion(givenIn(node).getStart(), opening);
  return [head, insertion(givenIn(node).end, ')')];
}

/** The key that a method or a shorthand needs, once it has become a value. */
export function labelOf(node: ts.Node): string {
  return ts.isMethodDeclaration(node) || ts.isShorthandPropertyAssignment(node) ? `${nameIn(node)}: ` : '';
}

/**
 * Makes a function begin by asking whether it is skipped. It keeps its name, its type, its decorators and its place
 * among overrides. What has no statements to begin with is wrapped.
 */
export function guardEdits(style: FileStyle, node: ts.Node, steps: string, step: string): Edit[] {
  const code = givenIn(node) as ts.FunctionLikeDeclaration;
  if (!ts.isFunctionLike(code) || !code.body || !ts.isBlock(code.body)) return wrapperEdits(style, node, steps, step);
  const { body } = code;
  const test = `if (${steps}.skips(${style.quoted(step)}))`;
  const exit = `return${resultOf(style, code)}`;
  const first = body.statements.find(
    (each) => !(ts.isExpressionStatement(each) && ts.isStringLiteral(each.expression)),
  );
  const opening = body.statements.findLast((each) => each.end <= (first?.pos ?? body.end))?.end ?? body.getStart() + 1;
  const start = ts.getTrailingCommentRanges(style.source.text, opening)?.at(-1)?.end ?? opening;
  if (!/^[ \t]*[\r\n]/.test(style.source.text.slice(start, body.end))) return [insertion(opening, ` ${test} ${exit};`)];

  const indent = first ? style.indentAt(first.getStart()) : style.indentAt(body.end) + style.indent;
  const lines = style.bracesEveryIf
    ? [`${test} {`, style.indent + exit + style.semicolon, '}']
    : [`${test} ${exit}${style.semicolon}`];
  return [insertion(start, lines.map((line) => style.newline + indent + line).join(''))];
}

/** The ORM ignores a hook's result, but the compiler holds every `return` to the function's type. */
function resultOf(style: FileStyle, code: ts.FunctionLikeDeclaration): string {
  const promised = /^Promise<(.*)>$/s.exec(code.type?.getText() ?? '')?.[1];
  const isAsync = hasModifier(code, ts.SyntaxKind.AsyncKeyword);
  if (promised !== undefined && !isAsync)
    return ` Promise.resolve(${/^(void|any|unknown)$/.test(promised) ? '' : 'undefined as never'})`;
  const returnsValue = (node: ts.Node) =>
    ts.isReturnStatement(node) && node.expression && ts.findAncestor(node, ts.isFunctionLike) === code;
  const mayBeNothing = code.type
    ? /(^|\|\s*)(void|any)(\s*\||$)/.test(promised ?? code.type.getText())
    : !nodesIn(code).some(returnsValue);
  return mayBeNothing ? '' : style.typed(' undefined as never');
}
