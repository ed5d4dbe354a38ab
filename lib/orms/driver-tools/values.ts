import { types } from 'node:util';
import { isPlainObject } from '../../support/type-tests';

/**
 * Edits in place do not reach the copy. An instance of a class, such as a related entity, stays itself, because a copy
 * would lack its private fields.
 */
export function copyOf<Value>(value: Value, copies?: Map<object, unknown>): Value;
export function copyOf(value: unknown, copies?: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null || isOpaque(value)) return value;
  if (types.isDate(value)) return new Date(value);
  if (types.isUint8Array(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : value.slice();
  if (types.isSet(value)) return new Set(value);
  if (types.isMap(value)) return new Map(value);
  copies ??= new Map();
  if (copies.has(value)) return copies.get(value);
  const copy = Array.isArray(value) ? [...(value as unknown[])] : { ...value };
  copies.set(value, copy);
  for (const [key, each] of Object.entries(copy))
    if (typeof each === 'object') (copy as Record<string, unknown>)[key] = copyOf(each, copies);
  return copy;
}

/** By content, in any order of keys. An instance of a class may keep its content private, so it equals only itself. */
export function isSameValue(left: unknown, right: unknown, pairs?: Map<object, object>): boolean {
  if (left === right || Object.is(left, right)) return true;
  if (typeof left !== 'object' || typeof right !== 'object' || left === null || right === null) return false;
  if (types.isDate(left)) return types.isDate(right) && Object.is(left.getTime(), right.getTime());
  if (types.isUint8Array(left)) return types.isUint8Array(right) && Buffer.compare(left, right) === 0;
  if (isOpaque(left) || isOpaque(right) || kindOf(left) !== kindOf(right)) return false;
  pairs ??= new Map();
  if (pairs.get(left) === right) return true;
  pairs.set(left, right);
  if (types.isSet(left) || types.isMap(left)) return isSameValue([...left], [...(right as Set<unknown>)], pairs);
  const keys = Object.keys(left);
  return (
    keys.length === Object.keys(right).length &&
    keys.every(
      (key) => Object.hasOwn(right, key) && isSameValue(Reflect.get(left, key), Reflect.get(right, key), pairs),
    )
  );
}

/** Whether it is an instance of one of the application's classes, which may be a subclass of `Date` or the like. */
export function isOpaque(value: object): boolean {
  if (Array.isArray(value) || isPlainObject(value) || types.isUint8Array(value)) return false;
  const isBuiltIn = types.isDate(value) || types.isSet(value) || types.isMap(value);
  return !isBuiltIn || !isPlainObject(Object.getPrototypeOf(value));
}

function kindOf(value: object): string {
  return Object.prototype.toString.call(value);
}
