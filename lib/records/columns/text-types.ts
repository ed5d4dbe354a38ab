import { types } from 'node:util';
import type { ColumnType } from './column-type';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

export const text: ColumnType = {
  name: 'text',
  sqlite: 'text',
  postgres: 'text',
  expected: 'a string with no NUL character and no lone surrogate',
  encode: (value) => (typeof value === 'string' && !value.includes('\0') && value.isWellFormed() ? value : undefined),
  decode: (stored) => (typeof stored === 'string' ? stored : typeof stored === 'object' ? undefined : String(stored)),
};

export const uuid: ColumnType = {
  name: 'uuid',
  sqlite: 'text',
  postgres: 'uuid',
  expected: 'a UUID in lower case with hyphens',
  encode: (value) => (typeof value === 'string' && UUID.test(value) ? value : undefined),
  decode: (stored) => (typeof stored === 'string' ? stored : undefined),
};

/** Copies both ways, so that editing a record's bytes never edits the snapshot that they are compared with. */
const copyBytes = (bytes: unknown) => (types.isUint8Array(bytes) ? Buffer.from(bytes) : undefined);

export const blob: ColumnType = {
  name: 'blob',
  sqlite: 'blob',
  postgres: 'bytea',
  expected: 'a Buffer or Uint8Array',
  encode: copyBytes,
  decode: copyBytes,
  same: (decoded, value) => types.isUint8Array(value) && (decoded as Buffer).equals(value),
};
