// Reads the simple SQL that models can describe: a constant, or tests of columns that are joined by `and`.
// Each database prints such SQL in its own way, so its text cannot be compared.
import { isSyntax, splitTokens, type Token, tokensOf } from '../../database/catalogue/sql-tokens';
import type { DialectName } from '../../database/drivers/driver';
import { quoteName, quoteText } from './quoting';

export interface Term {
  readonly column: string;
  readonly test: 'is null' | 'is not null' | 'in' | 'not in' | '<' | '<=' | '>' | '>=';
  readonly values: readonly string[];
}

const SPELLINGS: Record<Term['test'], string[]> = {
  'is null': ['is null', 'isnull'],
  'is not null': ['is not null', 'notnull'],
  in: ['in', '=', '==', 'is', '= any array'],
  'not in': ['not in', '<>', '!=', '<> all array'],
  '<': ['<'],
  '<=': ['<='],
  '>': ['>'],
  '>=': ['>='],
};
const REST_OF_TYPE = ['varying', 'precision', 'with', 'without', 'time', 'zone'];

/** It gives `undefined` for any other condition. */
export function termsIn(sql: string, dialect: DialectName): Term[] | undefined {
  const tokens = tokensOf(sql, dialect);
  // The meaning of these two depends on the parentheses and casts, which are about to be dropped.
  const negatesGroup = tokens.some((token, place) => isSyntax(token, 'not') && isSyntax(tokens[place + 1], '('));
  const castsColumn = tokens.some(
    (token, place) =>
      isSyntax(token, '::') &&
      isSyntax(tokens[place - 3], '(') &&
      !isConstant(tokens[place - 2]!) &&
      !isSyntax(tokens[place + 1], 'text'),
  );
  if (negatesGroup || castsColumn) return undefined;
  const terms = splitTokens(essentials(tokens), (token) => isSyntax(token, 'and')).map(termOf);
  return terms.every((term) => term !== undefined) ? terms : undefined;
}

/** It gives `undefined` for an expression that is not one constant. */
export function constantIn(sql: string, dialect: DialectName): string | undefined {
  const [token, ...rest] = essentials(tokensOf(sql, dialect));
  return token && rest.length === 0 && isConstant(token) ? token.value : undefined;
}

export function termSql({ column, test, values }: Term, spell: (value: string) => string = quoteText): string {
  const name = quoteName(column);
  if (test === 'is null' || test === 'is not null') return `${name} ${test}`;
  const list = values.map((value) => spell(value)).join(', ');
  if (values.length > 1) return `${name} ${test} (${list})`;
  return `${name} ${test === 'in' ? '=' : test === 'not in' ? '<>' : test} ${list}`;
}

function termOf(tokens: readonly Token[]): Term | undefined {
  const isNegated = isSyntax(tokens[0], 'not');
  const [column, ...rest] = tokens.slice(Number(isNegated));
  if (!column || column.kind === 'symbol' || isConstant(column)) return undefined;
  if (rest.length === 0) return { column: column.value, test: 'in', values: [String(!isNegated)] };
  const values = rest.filter(isConstant).map(({ value }) => value);
  const operator = rest.slice(0, rest.length - values.length);
  if (isNegated || operator.some((token) => isConstant(token) || token.kind === 'name')) return undefined;
  const spelling = operator.map(({ value }) => value).join(' ');
  const test = (Object.keys(SPELLINGS) as Term['test'][]).find((each) => SPELLINGS[each].includes(spelling));
  const hasOperands = /in$|array$/.test(spelling)
    ? values.length > 0
    : values.length === Number(!/null/.test(spelling));
  return test && hasOperands ? { column: column.value, test, values } : undefined;
}

function isConstant(token: Token): boolean {
  return token.kind === 'text' || token.kind === 'number' || isSyntax(token, 'true', 'false');
}

/** Drops casts and punctuation. */
function essentials(tokens: readonly Token[]): Token[] {
  let isInType = false;
  return tokens.filter((token, place) => {
    const before = tokens[place - 1];
    isInType =
      isSyntax(token, '::') || (isInType && (isSyntax(before, '::', '.') || isSyntax(token, '.', ...REST_OF_TYPE)));
    return !isInType && !isSyntax(token, '(', ')', '[', ']', ',');
  });
}
