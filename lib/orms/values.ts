import { types } from 'node:util';
import { isObject, isPlainObject } from '../support/type-tests';

/** Edits in place do not reach the copy. Instances of other classes, such as related entities, stay themselves. */
export function copyOf<Value>(value: Value): Value;
export function copyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (types.isDate(value)) return new Date(value);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (Array.isArray(value)) return (value as unknown[]).map(copyOf);
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copyOf(each)]))
    : value;
}

/** By content, for what a column can hold. */
export function isSameValue(left: unknown, right: unknown): boolean {
  if (!isObject(left) || !isObject(right) || left === right) return Object.is(left, right);
  if (types.isDate(left) || types.isDate(right)) return Number(left) === Number(right);
  if (Buffer.isBuffer(left)) return Buffer.isBuffer(right) && left.equals(right);
  const entries = Object.entries(left);
  return (
    entries.length === Object.keys(right).length &&
    entries.every(([key, value]) => isSameValue(value, Reflect.get(right, key)))
  );
}
