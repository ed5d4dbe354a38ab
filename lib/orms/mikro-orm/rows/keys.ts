import { types } from 'node:util';
import { isPlainObject } from '../../../support/type-tests';
import type { Meta, Row } from '../types';

/** A text that is the same for a key as it was sent and as it comes back, however its parts are nested. */
export function keyText(key: unknown): string {
  if (Array.isArray(key) || isPlainObject(key)) return Object.values(key).map(keyText).join('\0');
  if (types.isUint8Array(key)) return Buffer.from(key).toString('hex');
  return String(types.isDate(key) ? key.getTime() : key);
}

export function keyIn(meta: Meta, row: Row): Row {
  return Object.fromEntries(meta.primaryKeys.map((name) => [name, row[name]]));
}

/** For each key, its row or nothing. Gives nothing at all if a row has its key in a form that none of them has. */
export function matchRows(meta: Meta, keys: readonly Row[], rows: readonly Row[]): (Row | undefined)[] | undefined {
  const byKey = new Map(rows.map((row) => [keyText(keyIn(meta, row)), row]));
  const matched = keys.map((key) => byKey.get(keyText(keyIn(meta, key))));
  return matched.filter(Boolean).length >= rows.length ? matched : undefined;
}
