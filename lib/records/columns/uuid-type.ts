import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import type { ColumnType, Comparing, Site, Sql, SqlValue } from './column-type';
import { asPostgresType, eitherWay, isOfClass } from './comparing';

export type UuidForm = 'hex' | 'upper';

const USUAL = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const ANY_SPELLING = /^([\da-f]{8})(-?)([\da-f]{4})\2([\da-f]{4})\2([\da-f]{4})\2([\da-f]{12})$/i;
/** The first eight characters come before any hyphen, so the forms of one UUID differ there only in case. */
const FIRST_GROUP = 8;

function usualUuid(value: unknown): string | undefined {
  const groups = typeof value === 'string' ? ANY_SPELLING.exec(value) : null;
  return groups ? [groups[1], ...groups.slice(3)].join('-').toLowerCase() : undefined;
}

export function uuidType(form?: UuidForm): ColumnType {
  const spell = (uuid: string) => (form === 'hex' ? uuid.replaceAll('-', '') : form ? uuid.toUpperCase() : uuid);
  return {
    name: 'uuid',
    sqlite: 'text',
    postgres: 'uuid',
    expected: 'a UUID in lower case with hyphens',
    encode: (value) => (typeof value === 'string' && USUAL.test(value) ? spell(value) : undefined),
    decode,
    operand: usualUuid,
    comparing: (site) => comparing(site, form),
    alternativeFor: (stored) => (typeof stored === 'string' ? 'column.text()' : 'column.blob()'),
    settlesTiesAsStored: true,
    forms: { declared: form, of: formOf, choices: ['hex', 'upper'], storedAs: uuidType },
    needsExactIntegers: false,
    newKey: () => randomUUID(),
    drafting: {
      postgres: /^uuid$/,
      shape: new RegExp(USUAL, 'i'),
      // `decode` lets any other text through, but `encode` could not write it back.
      isRuledOutBy: ({ values }) => !values.every(usualUuid),
    },
  };
}

function decode(stored: unknown): string | undefined {
  if (typeof stored !== 'string') return undefined;
  const uuid = USUAL.test(stored) ? undefined : usualUuid(stored);
  // A UUID in mixed case is refused, since a condition could not list every such spelling for the index.
  return uuid === undefined ? stored : /[a-f]/.test(stored) && /[A-F]/.test(stored) ? undefined : uuid;
}

function formOf(stored: unknown): UuidForm | undefined {
  if (USUAL.test(String(stored)) || !usualUuid(stored)) return undefined;
  return String(stored).includes('-') ? 'upper' : 'hex';
}

function comparing(site: Site, form: UuidForm | undefined): Comparing {
  const spellings = (key: Sql) =>
    [sql`cast(${key} as text)`, sql`replace(cast(${key} as text), '-', '')`].flatMap((lower) => [
      lower,
      sql`upper(${lower})`,
    ]);
  if (site.dialect === 'postgres') {
    const native = asPostgresType(site, 'uuid');
    return native.keyOf ? { ...native, cast: 'uuid', spellings } : native;
  }
  const isHyphenated = (stored: Sql) => sql`${isOfClass(stored, 'text')} and length(${stored}) = 36`;
  const firstGroup = (uuid: SqlValue) => String(uuid).slice(0, FIRST_GROUP);
  return {
    keyOf: (stored) => eitherWay(stored, isHyphenated(stored), sql`lower(${stored})`, site.read(stored, String)),
    spellings,
    bounds: { lowest: (uuid) => `${firstGroup(uuid).toUpperCase()}-`, highest: (uuid) => `${firstGroup(uuid)}~` },
    sortsAsStored: (stored) =>
      sql`length(${stored}) = ${sql.lit(form === 'hex' ? 32 : 36)} and ${stored} = ${sql.raw(form === 'upper' ? 'upper' : 'lower')}(${stored})`,
  };
}
