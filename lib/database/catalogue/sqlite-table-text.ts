import { isSameName } from './catalogue';
import { isSyntax, splitTokens, type Token, tokensOf } from './sql-tokens';

/** One constraint or default, of a column or of the whole table. */
export interface Clause {
  /** Its first keyword, such as `check`, `default` or `not`. */
  readonly kind: string;
  readonly name: string | null;
  /** The column in whose definition it stands. */
  readonly column: string | undefined;
  /** The tokens that follow the keyword. */
  readonly tokens: readonly Token[];
  readonly start: number;
  readonly end: number;
}

const TABLE_KEYWORDS = ['constraint', 'primary', 'unique', 'check', 'foreign'];
const COLUMN_KEYWORDS = [...TABLE_KEYWORDS, 'not', 'null', 'default', 'collate', 'references', 'as'];

/**
 * A `create table` statement, which is all that SQLite keeps of checks and of the names of constraints. Editing this
 * text, in place of writing a new statement, keeps whatever Bedeck does not understand.
 */
export class SqliteTableText {
  readonly clauses: Clause[] = [];
  readonly isVirtual: boolean;
  readonly hasRowid: boolean;
  readonly #columnEnds = new Map<string, number>();

  constructor(readonly sql: string) {
    const tokens = tokensOf(sql, 'sqlite');
    this.isVirtual = isSyntax(tokens[1], 'virtual');
    this.hasRowid = !tokens.slice(3).some((token) => token.depth === 0 && isSyntax(token, 'without'));
    const body = this.isVirtual ? [] : tokens.filter(({ depth }) => depth > 0);
    for (const item of splitTokens(body, (token) => token.depth === 1 && isSyntax(token, ','))) {
      if (item.length === 0) continue;
      if (isSyntax(item[0], ...TABLE_KEYWORDS)) {
        const clauses = clausesIn(item, TABLE_KEYWORDS, undefined);
        // A clause that is all of its item must take the comma with it when it is removed.
        const comma = body[body.indexOf(item[0]!) - 1]!;
        this.clauses.push(...(clauses.length === 1 ? [{ ...clauses[0]!, start: comma.start }] : clauses));
      } else {
        this.#columnEnds.set(item[0]!.value, item.at(-1)!.end);
        this.clauses.push(...clausesIn(item.slice(1), COLUMN_KEYWORDS, item[0]!.value));
      }
    }
  }

  clausesOf(column: string, ...kinds: string[]): Clause[] {
    return this.clauses.filter(
      (each) => kinds.includes(each.kind) && isSameName('sqlite', each.column ?? null, column),
    );
  }

  /** The statement without the `removed` clauses, and with the `added` ones at the end of a column's definition. */
  edited(column: string, removed: readonly Clause[], added: readonly string[]): string {
    const [, place] = [...this.#columnEnds].find(([name]) => isSameName('sqlite', name, column))!;
    const edits = [
      ...removed.map(({ start, end }) => ({ start: this.sql[start - 1] === ' ' ? start - 1 : start, end, text: '' })),
      { start: place, end: place, text: added.map((clause) => ` ${clause}`).join('') },
    ];
    return edits
      .sort((left, right) => right.end - left.end || right.start - left.start)
      .reduce((sql, { start, end, text }) => sql.slice(0, start) + text + sql.slice(end), this.sql);
  }
}

function clausesIn(tokens: readonly Token[], keywords: string[], column: string | undefined): Clause[] {
  const starts = [...tokens.keys()].filter((place) => {
    const [before, token, after] = [tokens[place - 1], tokens[place]!, tokens[place + 1]];
    if (token.depth > 1 || !isSyntax(token, ...keywords) || isSyntax(tokens[place - 2], 'constraint')) return false;
    // These keywords also occur inside a clause: `not null`, `default null`, `on delete set default`, `not deferrable`.
    const isValue = isSyntax(before, 'default') && !isSyntax(tokens[place - 2], 'set');
    return !isValue && !isSyntax(before, 'not', 'set') && !isSyntax(after, 'deferrable');
  });
  return starts.map((start, index) => {
    const all = tokens.slice(start, starts[index + 1]);
    const isNamed = isSyntax(all[0], 'constraint');
    const [keyword, ...rest] = all.slice(isNamed ? 2 : 0);
    const name = isNamed ? all[1]!.value : null;
    return { kind: keyword?.value ?? '', name, column, tokens: rest, start: all[0]!.start, end: all.at(-1)!.end };
  });
}
