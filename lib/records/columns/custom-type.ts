import { types } from 'node:util';
import { checkFunction, checkOptions, invalidArgument } from '../../errors/checks';
import type { ColumnType } from './column-type';
import { sameCustomValue } from './same-custom-value';
import { blob } from './text-types';

/**
 * A column type of your own. Neither function sees `null`. To refuse a value, throw or give `undefined`.
 *
 * @example
 * const link: CustomColumn<URL> = { sqlite: 'text', postgres: 'text', encode: String, decode: (text) => new URL(String(text)) };
 */
export interface CustomColumn<Value> {
  /** The SQL type that a new table gets on each database. */
  readonly sqlite: string;
  readonly postgres: string;
  /** Conditions and order go by what this gives. If that differs each time, as with encryption, conditions are refused. */
  encode(value: NoInfer<Value>): string | number | bigint | Uint8Array | undefined;
  /** It is given SQLite's own value, or PostgreSQL's text. */
  decode(stored: string | number | bigint | Uint8Array): Value | undefined;
}

export function customType(custom: CustomColumn<unknown>): ColumnType {
  checkOptions('column.custom', custom, ['sqlite', 'postgres', 'encode', 'decode'], 'INVALID_MODEL');
  for (const name of ['encode', 'decode'] as const) checkFunction(`column.custom's ${name}`, custom[name]);
  const { sqlite, postgres } = custom;
  if (typeof sqlite !== 'string' || typeof postgres !== 'string')
    throw invalidArgument(
      "column.custom needs the SQL type for each database, as in { sqlite: 'text', postgres: 'inet' }.",
    );

  const encode = (value: unknown) => {
    const stored = custom.encode(value);
    return ['string', 'number', 'bigint'].includes(typeof stored) ? stored : blob.encode(stored);
  };
  // SQLite may hand over an integer as a bigint. The user's `decode` gets a number whenever that is exact.
  const decode = (stored: unknown) =>
    custom.decode(
      types.isUint8Array(stored)
        ? Buffer.from(stored)
        : typeof stored === 'bigint' && Number.isSafeInteger(Number(stored))
          ? Number(stored)
          : (stored as string),
    );
  return {
    name: 'custom',
    sqlite,
    postgres,
    expected: 'a value that its encode and decode accept',
    encode,
    decode,
    mayEncodeAtRandom: true,
    same: sameCustomValue({ encode, decode }),
    comparing: () => ({ mayBeBytes: true }),
    mayLackOrder: true,
    suits: { sqlite: () => true, postgres: () => true },
  };
}
