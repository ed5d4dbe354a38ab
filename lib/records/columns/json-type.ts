import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '../../support/type-tests';
import { describeValue, quote } from '../../support/wording';
import type { ColumnType } from './column-type';
import { decimalOrder } from './decimal-order';

const POSTGRES_JSON = /^jsonb?$/;
const LONGEST_PATH = 200;

export const json: ColumnType = {
  name: 'json',
  sqlite: 'text',
  // Unlike jsonb, json keeps the order of keys and takes every string.
  postgres: 'json',
  expected:
    'plain JSON: objects, arrays, strings, finite numbers, booleans and null, with no Date, Map, bigint or cycle',
  encode: toExactJson,
  describeUnfit,
  decode(stored) {
    try {
      const text = String(stored);
      return hasExactNumbers(text) ? (JSON.parse(text) as unknown) : undefined;
    } catch {
      return undefined;
    }
  },
  alternativeFor: () => 'column.text(), which keeps numbers that JavaScript would round',
  same(decoded, value) {
    const text = toExactJson(value);
    return text !== undefined && (text === JSON.stringify(decoded) || isDeepStrictEqual(JSON.parse(text), decoded));
  },
  contents: 'JSON',
  isDistinctAsText: true,
  suits: { postgres: ({ storage, type }) => storage === 'text' || POSTGRES_JSON.test(type) },
  drafting: { postgres: POSTGRES_JSON, shape: /^[[{]/ },
};

/** If parsing rounded a number, a save that edits some other key would write the rounded number back. */
export function hasExactNumbers(text: string): boolean {
  if (!/[\d.]{16}|\d[eE]/.test(text)) return true;
  for (const [token] of text.replace(/\\./g, '').matchAll(/"[^"]*"|-?\d[\d.eE+-]*/g)) {
    if (token.startsWith('"')) continue;
    const number = Number(token);
    // Some programs print a float with 17 digits, as in 0.10000000000000001. Parsing that loses nothing.
    const spellings = /^-?\d+$/.test(token) ? [number] : [number, number.toPrecision(17)];
    if (!spellings.some((spelling) => decimalOrder(spelling) === decimalOrder(token))) return false;
  }
  return true;
}

/** Gives JSON text, or `undefined` if parsing that text would not give the value back. */
export function toExactJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value, refuseLoss);
  } catch {
    return undefined;
  }
}

/** Names the first part of a value that JSON cannot hold, and the path to it. */
function describeUnfit(whole: unknown): string | undefined {
  const ancestors: { readonly holder: unknown; readonly path: string }[] = [];
  let found: string | undefined;
  try {
    JSON.stringify(whole, function (this: Record<string, unknown>, key: string, converted: unknown) {
      while (ancestors.length > 0 && ancestors.at(-1)!.holder !== this) ancestors.pop();
      const path = ancestors.length === 0 ? '' : ancestors.at(-1)!.path + stepTo(this, key);
      const value = this[key];
      const isCycle = ancestors.some(({ holder }) => holder === value);
      found = path ? `${isCycle ? 'a cycle' : describeValue(value)} at ${path.slice(-LONGEST_PATH)}` : undefined;
      ancestors.push({ holder: value, path });
      return refuseLoss.call(this, key, converted);
    });
  } catch {
    return found;
  }
  return undefined;
}

function stepTo(holder: object, key: string): string {
  if (Array.isArray(holder)) return `[${key}]`;
  return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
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
