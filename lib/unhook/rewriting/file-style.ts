import { ts } from 'ts-morph';
import { Names } from '../../schema/source-text';
import type { Project } from '../project/project';
import { isModule, isTypeScript, nodesIn, variablesIn } from '../syntax';

/** How one file is written, and which names are free in it, so that what is added looks like the rest. */
export class FileStyle {
  readonly newline: string;
  readonly indent: string;
  readonly semicolon: string;
  readonly bracesEveryIf: boolean;
  readonly isTypeScript: boolean;
  readonly isModule: boolean;
  readonly #quote: string;
  readonly #names: Names;

  constructor(
    readonly source: ts.SourceFile,
    readonly project: Project,
  ) {
    const { text, statements } = source;
    this.newline = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
    this.indent = /^([ \t]+)[^\s*]/m.exec(text)?.[1] ?? '  ';
    this.semicolon =
      nodesIn(source).some((node) => ts.isStatement(node) && text[node.end - 1] === ';') || statements.length === 0
        ? ';'
        : '';
    const branches = nodesIn(source).filter(ts.isIfStatement);
    this.bracesEveryIf = branches.length > 0 && branches.every(({ thenStatement }) => ts.isBlock(thenStatement));
    this.isTypeScript = isTypeScript(source);
    this.isModule = isModule(source);
    this.#quote = nodesIn(source).find(ts.isStringLiteral)?.getText()[0] ?? "'";
    const [used, isInBarrel] = [variablesIn(source), project.isInBarrel(source)];
    this.#names = new Names(
      (name) => used.has(name) || isReservedWord(name) || (isInBarrel && project.index.exportedNames.has(name)),
    );
  }

  /** For a name of ours, which needs no escapes. */
  quoted(name: string): string {
    return this.#quote + name + this.#quote;
  }

  /** `text` where the file has types, and otherwise nothing. */
  typed(text: string): string {
    return this.isTypeScript ? text : '';
  }

  get exported(): string {
    return this.isModule ? 'export ' : '';
  }

  localName(...choices: string[]): string {
    return this.#names.take(...choices);
  }

  exportName(...choices: string[]): string {
    const name = this.#names.take(...choices);
    this.project.index.exportedNames.add(name);
    return name;
  }

  lines(...lines: string[]): string {
    return lines.join(this.newline);
  }

  /** The white space that starts the line which holds this position. */
  indentAt(position: number): string {
    const { text } = this.source;
    return /^[ \t]*/.exec(
      text.slice(position - this.source.getLineAndCharacterOfPosition(position).character, position),
    )![0];
  }

  /**
   * Where a node starts, with the comments that stand directly above it. Those that head the file stay there, unless
   * they document the node.
   */
  startWithComments(node: ts.Node): number {
    const { text } = this.source;
    let start = node.getStart();
    const comments = ts.getLeadingCommentRanges(text, node.pos) ?? [];
    const last = comments.at(-1);
    const isDocumented =
      last &&
      !ts.isImportDeclaration(node) &&
      /^\/\*\*(?![^]*(licen[cs]e|copyright|@file|@jsx|@flow))/i.test(text.slice(last.pos, last.end));
    for (const { pos, end } of node.pos > 0 ? comments.toReversed() : isDocumented ? [last] : []) {
      if (/(\r\n|\n|\r(?!\n))\s*[\r\n]/.test(text.slice(end, start))) break;
      start = pos;
    }
    return start;
  }

  /** Where a node ends, with the comments on the rest of its line. */
  endWithComments(node: ts.Node): number {
    return ts.getTrailingCommentRanges(this.source.text, node.end)?.at(-1)?.end ?? node.end;
  }

  /** A range of the text, as it would stand at the top level. The lines of a string must stay as they are. */
  lifted(start: number, end: number, owner: ts.Node): string {
    const text = this.source.text.slice(start, end);
    const hasLongString = nodesIn(owner).some(
      (node) => (ts.isStringLiteralLike(node) || ts.isTemplateExpression(node)) && /[\r\n]/.test(node.getText()),
    );
    return hasLongString
      ? text
      : text.replaceAll(new RegExp(`([\\r\\n])${this.indentAt(owner.getStart())}`, 'g'), '$1');
  }
}

function isReservedWord(name: string): boolean {
  const kind = ts.identifierToKeywordKind(ts.factory.createIdentifier(name));
  const isKeyword =
    kind !== undefined && kind >= ts.SyntaxKind.FirstReservedWord && kind <= ts.SyntaxKind.LastFutureReservedWord;
  return isKeyword || ['await', 'arguments', 'eval', 'undefined', 'exports', 'module', 'require'].includes(name);
}
