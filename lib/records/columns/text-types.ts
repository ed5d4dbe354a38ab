import { types } from 'node:util';
import { sql } from 'kysely';
import { listNames, quote } from '../../support/wording';
import type { ColumnType, Sql } from './column-type';
import { eitherWay, isOfClass } from './comparing';

const POSTGRES_NOT_TEXT = /^(boolean|bytea|date|timestamp .*)$|\[\]$/;

export const text: ColumnType = {
  name: 'text',
  sqlite: 'text',
  postgres: 'text',
  expected: 'a string with no NUL character and no lone surrogate',
  encode: (value) => (typeof value === 'string' && !value.includes('\0') && value.isWellFormed() ? value : undefined),
  decode: (stored) => (typeof stored === 'string' ? stored : typeof stored === 'object' ? undefined : String(stored)),
  comparing(site) {
    const { dialect, column } = site;
    if (dialect === 'postgres') {
      // An enum or an address has no `like` of its own. Unlike a cast, `concat` gives just the text that is read.
      const textOf = (stored: Sql) => sql`case when ${stored} is not null then concat(${stored}) end`;
      return { mayFold: column?.mayFold, ...(column && column.storage !== 'text' && { textOf }) };
    }
    if (column?.storage !== 'any') return { mayFold: column?.mayFold === true || column?.storage === 'number' };
    return { keyOf: (stored) => eitherWay(stored, isOfClass(stored, 'text'), stored, site.read(stored, String)) };
  },
  alternativeFor: () => 'column.blob()',
  isText: true,
  suits: { postgres: ({ storage, type }) => storage !== 'number' && !POSTGRES_NOT_TEXT.test(type) },
  drafting: { postgres: /^(text|character varying|character|bpchar|name|(.*\.)?citext)$/ },
};

export function enumType(labels: readonly string[]): ColumnType {
  const known = (value: unknown) => (labels.includes(value as string) ? (value as string) : undefined);
  return {
    ...text,
    name: 'enum',
    labels,
    expected: `one of: ${listNames(labels.map(quote))}`,
    encode: known,
    decode: (stored) => known(text.decode(stored)),
    alternativeFor: () => 'that value among those of column.enum',
  };
}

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
  comparing: () => ({ mayBeBytes: true }),
  needsExactIntegers: false,
  inArray: 'refused',
  suits: { sqlite: ({ storage, type }) => storage === 'any' || type.includes('binary') },
  drafting: { postgres: /^bytea$/ },
};
