import { sql } from 'kysely';
import { BedeckError } from '../../errors/bedeck-error';
import type { ColumnType, Comparing, Site, Sql, SurveyedColumn } from './column-type';
import { asPostgresType, eitherWay, isOfClass } from './comparing';
import { decimalOrder } from './decimal-order';
import { digitsAt } from './digits';

/** Version 0.1.0 wrote 5 into a SQLite text column as `5.0`. */
const WHOLE = /^-?\d+(\.0+)?$/;
const SAFE_DIGITS = 15;
const REAL = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity)$/i;
const DECIMAL = /^(?!-0(\.0+)?$)-?(0|[1-9]\d{0,131071})(\.\d{1,16383})?$/;
const WHOLE_IN_URL = /^(0|-?[1-9]\d{0,18})$/;

/** The columns that suit any type which is stored as a whole number. */
export const WHOLE_COLUMNS: ColumnType['suits'] = {
  postgres: ({ type }) => /^(smallint|integer|bigint|oid|numeric)$/.test(type),
};

export function holdsNumbers({ storage, values }: SurveyedColumn): boolean {
  const isNumber = (value: unknown) => typeof value === 'bigint' || typeof value === 'number';
  return storage !== 'text' && values.length > 0 && values.every(isNumber);
}

function comparingNumbers(site: Site, postgresType: string): Comparing {
  // PostgreSQL would read an operand as the column's own type, and fail on one too large for an `int`.
  if (site.dialect === 'postgres')
    return { ...asPostgresType(site, postgresType), ...(postgresType === 'bigint' && { cast: 'bigint' }) };
  if (site.column?.isNumbered) return {};
  const keyOf = (stored: Sql) =>
    eitherWay(
      stored,
      isOfClass(stored, 'integer', 'real'),
      stored,
      site.read(stored, (value) => value),
    );
  // Text that has strayed into a column of numbers would count as greater than any of them.
  return site.column?.storage === 'number' ? { guard: (stored) => sql`${keyOf(stored)} is not ''` } : { keyOf };
}

export const integer: ColumnType = {
  name: 'integer',
  sqlite: 'integer',
  postgres: 'bigint',
  expected: 'a whole number, of type number (beyond ±(2^53 - 1), use column.bigint())',
  encode: (value) => (Number.isSafeInteger(value) ? (value as number) : undefined),
  decode(stored) {
    const value = typeof stored === 'number' ? stored : wholeNumberIn(String(stored));
    return Number.isSafeInteger(value) ? value : undefined;
  },
  comparing: (site) => comparingNumbers(site, 'bigint'),
  writesIntegers: true,
  needsExactIntegers: false,
  increments: { areWhole: true, mustBeSafe: true },
  fromUrl: (text) => (WHOLE_IN_URL.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined),
  sums: { total: safeTotal, average: Number },
  suits: WHOLE_COLUMNS,
  drafting: { postgres: /^(smallint|integer|bigint|oid)$/ },
};

export const bigint: ColumnType = {
  name: 'bigint',
  sqlite: 'integer',
  postgres: 'bigint',
  expected: 'a bigint that fits 64 bits, such as 12n',
  encode: (value) => (typeof value === 'bigint' && BigInt.asIntN(64, value) === value ? value : undefined),
  decode(stored) {
    if (typeof stored === 'bigint') return stored;
    return Number.isSafeInteger(stored) || (typeof stored === 'string' && WHOLE.test(stored))
      ? wholePartOf(String(stored))
      : undefined;
  },
  comparing: (site) => comparingNumbers(site, 'bigint'),
  needsExactIntegers: true,
  increments: { areWhole: true },
  fromUrl: (text) => (WHOLE_IN_URL.test(text) ? BigInt(text) : undefined),
  sums: { total: wholePartOf, average: Number },
  suits: WHOLE_COLUMNS,
  drafting: integer.drafting,
};

export const real: ColumnType = {
  name: 'real',
  sqlite: 'real',
  postgres: 'double precision',
  expected: 'a number other than NaN',
  encode: (value) => (typeof value === 'number' && !Number.isNaN(value) ? value : undefined),
  decode(stored) {
    if (typeof stored === 'number') return stored;
    if (typeof stored === 'bigint') return BigInt(Number(stored)) === stored ? Number(stored) : undefined;
    return typeof stored === 'string' && REAL.test(stored) ? Number(stored) : undefined;
  },
  comparing: (site) => comparingNumbers(site, 'double precision'),
  needsExactIntegers: false,
  increments: { areWhole: false },
  sums: 'floating',
  suits: { postgres: ({ type }) => /^(real|double precision|numeric)$/.test(type) },
  drafting: { postgres: /^(real|double precision)$/ },
};

export const decimal: ColumnType = {
  name: 'decimal',
  sqlite: 'text',
  postgres: 'numeric',
  expected: "a decimal as plain text, such as '12.50', with no exponent, plus sign or leading zeros",
  encode: (value) => (typeof value === 'string' && DECIMAL.test(value) ? value : undefined),
  decode(stored) {
    const text = typeof stored === 'number' ? withoutExponent(stored) : String(stored);
    return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(text) ? text : undefined;
  },
  comparing: (site) =>
    site.dialect === 'postgres'
      ? { ...asPostgresType(site, 'numeric'), mayFold: site.column?.storage === 'number' }
      : { keyOf: (stored) => site.read(stored, (value) => decimalOrder(value)), toKey: decimalOrder },
  groupOf: decimalOrder,
  sums: { total: String, average: String },
  // A column declared as an integer would turn the text into a float, and round it.
  suits: { sqlite: ({ type }) => !/blob|int/.test(type) },
  drafting: { postgres: /^numeric$/ },
};

function wholePartOf(text: string): bigint {
  return BigInt(text.split('.')[0]!);
}

function safeTotal(text: string, label: string): number {
  const whole = wholePartOf(text);
  if (Number.isSafeInteger(Number(whole))) return Number(whole);
  throw new BedeckError(
    'INVALID_VALUE',
    `The sum of ${label} is ${whole}, which a number cannot hold exactly. Declare it as column.bigint().`,
  );
}

/** PostgreSQL sends every number as text, and nearly all are a few plain digits. */
function wholeNumberIn(text: string): number {
  const plain = text.length <= SAFE_DIGITS ? digitsAt(text, 0, text.length) : NaN;
  return Number.isNaN(plain) && WHOLE.test(text) ? Number(text) : plain;
}

/** A SQLite column declared NUMERIC holds floats, which JavaScript may print with an exponent, as in 1e-7. */
function withoutExponent(value: number): string {
  const match = /^(-?)(\d)\.?(\d*)e([+-]\d+)$/.exec(String(value));
  if (!match) return String(value);
  const [, sign = '', lead = '', rest = '', exponent] = match;
  const power = Number(exponent);
  return sign + (power < 0 ? `0.${'0'.repeat(-power - 1)}${lead}${rest}` : (lead + rest).padEnd(power + 1, '0'));
}
