import type { ColumnType } from './column-type';

const WHOLE = /^-?\d+$/;
const DECIMAL = /^(?!-0(\.0+)?$)-?(0|[1-9]\d{0,131071})(\.\d{1,16383})?$/;

export const integer: ColumnType = {
  name: 'integer',
  sqlite: 'integer',
  postgres: 'bigint',
  expected: 'a whole number, of type number (beyond ±(2^53 - 1), use column.bigint())',
  encode: (value) => (Number.isSafeInteger(value) ? (value as number) : undefined),
  decode(stored) {
    const value = typeof stored === 'number' ? stored : WHOLE.test(String(stored)) ? Number(stored) : NaN;
    return Number.isSafeInteger(value) ? value : undefined;
  },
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
      ? BigInt(stored as string)
      : undefined;
  },
};

export const real: ColumnType = {
  name: 'real',
  sqlite: 'real',
  postgres: 'double precision',
  expected: 'a number other than NaN',
  encode: (value) => (typeof value === 'number' && !Number.isNaN(value) ? value : undefined),
  decode(stored) {
    if (typeof stored === 'number') return stored;
    return stored === '' || Number.isNaN(Number(stored)) ? undefined : Number(stored);
  },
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
};

export const boolean: ColumnType = {
  name: 'boolean',
  sqlite: 'integer',
  postgres: 'boolean',
  expected: 'true or false',
  encode: (value) => (typeof value === 'boolean' ? Number(value) : undefined),
  decode: (stored) => BOOLEANS.get(stored),
};

const BOOLEANS = new Map<unknown, boolean>([
  ...[1, 1n, '1', 't', 'true'].map((form) => [form, true] as const),
  ...[0, 0n, '0', 'f', 'false'].map((form) => [form, false] as const),
]);

/** An existing SQLite column declared NUMERIC holds floats. */
function withoutExponent(value: number): string {
  const match = /^(-?)(\d)\.?(\d*)e([+-]\d+)$/.exec(String(value));
  if (!match) return String(value);
  const [, sign = '', lead = '', rest = '', exponent] = match;
  const power = Number(exponent);
  return sign + (power < 0 ? `0.${'0'.repeat(-power - 1)}${lead}${rest}` : (lead + rest).padEnd(power + 1, '0'));
}
