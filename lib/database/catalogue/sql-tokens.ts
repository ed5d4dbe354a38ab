import type { DialectName } from '../drivers/driver';

export interface Token {
  /** A `name` is in quotes, and a `word` is not. */
  readonly kind: 'text' | 'name' | 'number' | 'word' | 'symbol';
  /** Without its quotes. A word is in lower case. */
  readonly value: string;
  readonly start: number;
  readonly end: number;
  /** The number of parentheses around it. */
  readonly depth: number;
}

const patternWith = (names: RegExp) =>
  new RegExp(
    [
      /--[^\n]*|\/\*[^]*?(?:\*\/|$)/.source,
      /(?<text>'[^']*(?:''[^']*)*')/.source,
      `(?<name>${names.source})`,
      /(?<number>-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?!\w))/.source,
      /(?<word>[\w$\u0080-\uffff]+)/.source,
      /(?<symbol>::|<>|[<>=!]=|\S)/.source,
    ].join('|'),
    'gi',
  );

const PATTERNS = {
  postgres: patternWith(/"[^"]*(?:""[^"]*)*"/),
  sqlite: patternWith(/"[^"]*(?:""[^"]*)*"|`[^`]*(?:``[^`]*)*`|\[[^\]]*\]/),
};

/** Splits SQL that a database has accepted, and leaves out its comments. */
export function tokensOf(sql: string, dialect: DialectName): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const { 0: source, index: start, groups } of sql.matchAll(PATTERNS[dialect])) {
    const kind = Object.keys(groups!).find((name) => groups![name] !== undefined) as Token['kind'] | undefined;
    if (!kind) continue;
    const mark = source.at(-1)!;
    const isQuoted = kind === 'text' || kind === 'name';
    const value = isQuoted ? source.slice(1, -1).replaceAll(mark + mark, mark) : source.toLowerCase();
    if (source === ')') depth--;
    tokens.push({ kind, value, start, end: start + source.length, depth });
    if (source === '(') depth++;
  }
  return tokens;
}

/** Whether the token is one of these keywords or symbols, and not a name or text that only looks like one. */
export function isSyntax(token: Token | undefined, ...choices: string[]): boolean {
  return (token?.kind === 'word' || token?.kind === 'symbol') && choices.includes(token.value);
}

/** The runs of tokens between those that pass the test. */
export function splitTokens(tokens: readonly Token[], isDivider: (token: Token) => boolean): Token[][] {
  const runs: Token[][] = [[]];
  for (const token of tokens) {
    if (isDivider(token)) runs.push([]);
    else runs.at(-1)!.push(token);
  }
  return runs;
}
