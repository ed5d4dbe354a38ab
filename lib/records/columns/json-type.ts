import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../support/type-tests';
import type { ColumnType } from './column-type';

export const json: ColumnType = {
  name: 'json',
  sqlite: 'text',
  // Unlike jsonb, it keeps the order of keys and takes every string.
  postgres: 'json',
  expected:
    'plain JSON: objects, arrays, strings, finite numbers, booleans and null, with no Date, Map, bigint or cycle',
  encode: toExactJson,
  decode(stored) {
    try {
      return JSON.parse(String(stored)) as unknown;
    } catch {
      return undefined;
    }
  },
  same(decoded, value) {
    const text = toExactJson(value);
    return text !== undefined && (text === JSON.stringify(decoded) || isDeepStrictEqual(JSON.parse(text), decoded));
  },
};

/** JSON text, unless the value would come back as something else. */
export function toExactJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value, refuseLoss);
  } catch {
    return undefined;
  }
}

function refuseLoss(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  const value = this[key];
  const isExact =
    value === undefined
      ? !Array.isArray(this)
      : value === null ||
        typeof value === 'string' ||
        typeof value === 'boolean' ||
        Number.isFinite(value) ||
        Array.isArray(value) ||
        isPlainObject(value);
  if (!isExact || converted !== value) throw new TypeError('JSON cannot hold this value');
  return value;
}
