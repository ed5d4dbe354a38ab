import { isDeepStrictEqual, types } from 'node:util';
import { isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { ColumnType } from './column-type';

type Codec = Pick<ColumnType, 'encode' | 'decode'>;

/**
 * Gives the `same` of a custom type. Encoded values are compared where that is possible, since only `encode` can see
 * private fields. When in doubt it answers no, so that an edit is never dropped.
 */
export function sameCustomValue(codec: Codec): NonNullable<ColumnType['same']> {
  let hasWarned = false;
  return (decoded, value) => {
    if (value === decoded && typeof value !== 'object') return true;
    try {
      const encoded = value === null || value === undefined ? undefined : codec.encode(value);
      if (encoded === undefined) return false;
      if (isDeepStrictEqual(codec.encode(decoded), encoded)) return true;
      // A difference proves a change, unless `encode` gives another result each time, as encryption with a nonce does.
      if (isDeepStrictEqual(codec.encode(value), encoded)) return false;
      if (!isDeepStrictEqual(visibleCopy(decoded), visibleCopy(codec.decode(encoded)))) return false;
    } catch {
      // The save will meet the same error, and report it.
      return false;
    }
    if (showsAllItsState(codec, value, decoded)) return true;
    if (!hasWarned) {
      process.emitWarning(
        `A column.custom cannot tell whether ${describeValue(value)} has changed, so every save writes it. Its encode gives ` +
          'another result each time, and the value has private state. Have decode give plain data, or public fields.',
        'BedeckWarning',
      );
    }
    hasWarned = true;
    return false;
  };
}

/** A copy has no private fields, so `encode` fails on it or stores something else if it needs them. */
function showsAllItsState({ encode, decode }: Codec, value: unknown, decoded: unknown): boolean {
  try {
    return isDeepStrictEqual(visibleCopy(decoded), visibleCopy(decode(encode(visibleCopy(value, true)))));
  } catch {
    return false;
  }
}

/** Copies all own properties, and makes them enumerable so that a comparison sees them. */
function visibleCopy(value: unknown, mustShowState = false): unknown {
  if (typeof value !== 'object' || value === null) return value;
  // Node compares these by their contents.
  if (types.isDate(value) || types.isRegExp(value) || ArrayBuffer.isView(value) || value instanceof URL) return value;
  const copy = (item: unknown) => visibleCopy(item, mustShowState);
  if (Array.isArray(value)) return value.map(copy);
  if (types.isSet(value)) return new Set([...value].map(copy));
  if (types.isMap(value)) return new Map([...value].map(([key, item]) => [copy(key), copy(item)]));
  const keys = Reflect.ownKeys(value);
  if (mustShowState && keys.length === 0 && !isPlainObject(value)) throw new TypeError('It has no visible state');
  const properties = keys.map((key) => [
    key,
    { value: copy(Reflect.get(value, key)), enumerable: true, writable: true },
  ]);
  return Object.create(Reflect.getPrototypeOf(value), Object.fromEntries(properties) as PropertyDescriptorMap);
}
