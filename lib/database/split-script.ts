import type { DialectName } from './drivers/driver';

/** What a statement does to its connection's transaction. `savepoint` covers making, releasing and going back to one. */
export type Control = 'begin' | 'commit' | 'rollback' | 'savepoint' | 'set transaction';

export interface ScriptPart {
  /** One statement, with its comments and without its semicolon. */
  readonly sql: string;
  /** Its first words and signs in lower case, with a space between each two. */
  readonly opening: string;
  readonly control: Control | undefined;
}

const CONTROLS: readonly (readonly [Control, RegExp])[] = [
  ['begin', /^(begin|start transaction)\b/],
  ['savepoint', /^(savepoint|release|rollback( \S+){0,2} to)\b/],
  ['commit', /^(commit|end)\b(?! prepared)/],
  ['rollback', /^(rollback|abort)\b(?! prepared)/],
  ['set transaction', /^set (local |session )?transaction /],
];
const CONTROL_WORD = /\b(begin|transaction|savepoint|release|commit|end|rollback|abort)\b/i;
const TOKENS_IN_OPENING = 12;
/** A comment or its start, a quoted text or name, the tag that opens a dollar-quoted text, a word, or a sign. */
const TOKEN =
  /\s*(--[^\n\r]*|\/\*|e'(?:[^'\\]+|\\[^]|'')*'?|'[^']*'?|"[^"]*"?|\$(?!\d)[\w\x80-\uffff]*\$|[\w\x80-\uffff][\w$\x80-\uffff]*|\S)/iy;

/**
 * The statements of raw SQL, apart from empty ones. It serves where the database cannot be asked: before a statement is
 * sent, and after its answer is lost. On SQLite the driver takes one statement, so only a script that starts by
 * controlling a transaction is split.
 */
export function splitScript(sql: string, dialect: DialectName = 'postgres'): ScriptPart[] {
  const parts: ScriptPart[] = [];
  let [start, depth, previous] = [0, 0, ''];
  let tokens: string[] = [];
  const endPart = (end: number) => {
    const opening = tokens.join(' ');
    const control = CONTROLS.find(([, pattern]) => pattern.test(opening))?.[0];
    if (tokens.length > 0) parts.push({ sql: sql.slice(start, end), opening, control });
    [start, tokens] = [end + 1, []];
  };
  const isScript = sql.includes(';');
  for (const [token, end] of tokensIn(sql, dialect)) {
    if (token === ';' && depth === 0) endPart(end - 1);
    else if (tokens.length < TOKENS_IN_OPENING) tokens.push(token);
    else if (!isScript) break;
    // The body of a rule or of a function may have semicolons of its own.
    if (token === '(' || (tokens[0] === 'create' && previous === 'begin' && token === 'atomic')) depth++;
    else if (depth > 0 && (token === ')' || (token === 'end' && (previous === ';' || previous === 'atomic')))) depth--;
    previous = token;
  }
  endPart(sql.length);
  return dialect === 'sqlite' && parts[0] && !parts[0].control ? [{ ...parts[0], sql }] : parts;
}

/** Whether one of its statements is of these kinds. It is quick for the usual SQL, in which none could be. */
export function hasControl(sql: string, controls: readonly Control[]): boolean {
  return CONTROL_WORD.test(sql) && splitScript(sql).some(({ control }) => control && controls.includes(control));
}

/** Whether this `COMMIT` or `ROLLBACK` also begins the next transaction. */
export function isChained({ opening }: ScriptPart): boolean {
  return opening.endsWith(' and chain');
}

/** Gives each token in lower case, and where it ends. Comments are left out, and quoted text is cut to its first sign. */
function* tokensIn(sql: string, dialect: DialectName): Generator<[token: string, end: number]> {
  const pattern = new RegExp(TOKEN);
  for (let token: string | undefined; (token = pattern.exec(sql)?.[1]) !== undefined;) {
    if (token === '/*') pattern.lastIndex = endOfComment(sql, pattern.lastIndex, dialect);
    else if (token.length > 1 && token.startsWith('$')) {
      const closing = sql.indexOf(token, pattern.lastIndex);
      yield ['$', (pattern.lastIndex = closing === -1 ? sql.length : closing + token.length)];
    } else if (!token.startsWith('--')) yield [/^(e?'|")/i.exec(token)?.[0] ?? token.toLowerCase(), pattern.lastIndex];
  }
}

/** Comments nest only on PostgreSQL. */
function endOfComment(sql: string, from: number, dialect: DialectName): number {
  const signs = dialect === 'postgres' ? /\/\*|\*\//g : /\*\//g;
  signs.lastIndex = from;
  for (let depth = 1; depth > 0;) {
    const sign = signs.exec(sql)?.[0];
    if (!sign) return sql.length;
    depth += sign === '/*' ? 1 : -1;
  }
  return signs.lastIndex;
}
