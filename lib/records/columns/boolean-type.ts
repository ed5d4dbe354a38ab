import { sql } from 'kysely';
import type { ColumnType, Comparing, Site, Sql } from './column-type';
import { asPostgresType, eitherWay } from './comparing';

/** Version 0.1.0 wrote `1.0` and `0.0` into a SQLite text column. */
const SPELLINGS = [
  ['1', '0'],
  ['t', 'f'],
  ['true', 'false'],
  ['1.0', '0.0'],
] as const;

const BOOLEANS = new Map<unknown, boolean>([
  ...[1, 1n, ...SPELLINGS.map(([yes]) => yes)].map((form) => [form, true] as const),
  ...[0, 0n, ...SPELLINGS.map(([, no]) => no)].map((form) => [form, false] as const),
]);

export function booleanType(form?: 't/f'): ColumnType {
  return {
    name: 'boolean',
    sqlite: form ? 'text' : 'integer',
    postgres: 'boolean',
    expected: 'true or false',
    encode: (value) => (typeof value !== 'boolean' ? undefined : form ? (value ? 't' : 'f') : Number(value)),
    decode: (stored) => BOOLEANS.get(stored),
    operand: (value) => (typeof value === 'boolean' ? Number(value) : undefined),
    comparing: (site) => (site.dialect === 'sqlite' ? onSqlite(site, form) : asPostgresType(site, 'boolean')),
    alternativeFor: () => 'column.custom({ ... })',
    forms: {
      declared: form,
      of: (stored) => (stored === 't' || stored === 'f' ? 't/f' : undefined),
      choices: ['t/f'],
      storedAs: booleanType,
    },
    writesIntegers: !form,
    needsExactIntegers: false,
    inArray: 'unchanged',
    suits: {
      sqlite: ({ type }) => !type.includes('blob'),
      postgres: ({ storage, type }) => storage === 'text' || /^(boolean|smallint|integer|bigint)$/.test(type),
    },
    drafting: { postgres: /^boolean$/ },
  };
}

function onSqlite(site: Site, form: string | undefined): Comparing {
  const isOwn = (stored: Sql) => (form ? sql`${stored} in ('t', 'f')` : sql`${stored} in (0, 1)`);
  return {
    keyOf: (stored) =>
      eitherWay(stored, isOwn(stored), sql`(${stored} = ${sql.lit(form ? 't' : 1)})`, site.read(stored, Number)),
    spellings: (key) => [key, ...SPELLINGS.map(([yes, no]) => sql`iif(${key}, ${sql.lit(yes)}, ${sql.lit(no)})`)],
    sortsAsStored: isOwn,
  };
}
