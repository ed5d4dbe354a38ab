import type { DialectName } from '../database/drivers/driver';
import { type Column, column, settingsOf } from '../records/columns/column';
import type { ColumnType } from '../records/columns/column-type';
import { usualUuid } from '../records/columns/uuid-type';
import { literal, literals } from './source-text';
import type { SurveyedColumn } from './survey';

/** A column type, and the code that declares it. */
export interface Choice {
  readonly code: string;
  readonly column: Column;
}

type Plain = Exclude<keyof typeof column, 'enum' | 'array' | 'custom' | 'id'>;

const BY_POSTGRES_TYPE: [RegExp, ...Plain[]][] = [
  [/^(smallint|integer|bigint|oid)$/, 'integer', 'bigint'],
  [/^numeric$/, 'decimal'],
  [/^(real|double precision)$/, 'real'],
  [/^boolean$/, 'boolean'],
  [/^uuid$/, 'uuid'],
  [/^date$/, 'date'],
  [/^timestamp with(out)? time zone$/, 'timestamp'],
  [/^jsonb?$/, 'json'],
  [/^bytea$/, 'blob'],
  [/^(text|character varying|character|bpchar|name|(.*\.)?citext)$/, 'text'],
];

const BY_SQLITE_TYPE: [RegExp, ...Plain[]][] = [
  [/bool|^tinyint\(1\)|^bit$/, 'boolean'],
  [/datetime|timestamp/, 'timestamp'],
  [/^date$/, 'date', 'timestamp'],
  // Django's. Other text of 32 hex digits is more often a hash.
  [/uuid|guid|^char\(32\)$/, 'uuid'],
  [/json/, 'json'],
  [/int/, 'integer', 'bigint', 'real'],
  [/real|floa|doub/, 'real'],
  [/dec|numeric|money/, 'decimal'],
  [/blob|binary/, 'blob'],
];

/** Where SQLite's declared type says only "text". Every value must match. */
const BY_TEXT: [RegExp, Plain][] = [
  [/^\d{4}-\d\d-\d\d$/, 'date'],
  [/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/, 'timestamp'],
  [/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i, 'uuid'],
  [/^[[{]/, 'json'],
];

/** The likeliest declaration that reads every value seen. */
export function chooseColumn(dialect: DialectName, surveyed: SurveyedColumn): Choice {
  const choices = dialect === 'sqlite' ? sqliteChoices(surveyed) : postgresChoices(surveyed);
  const reads = ({ column }: Choice) => surveyed.values.every((value) => typeOf(column).decode(value) !== undefined);
  return choices.find(reads) ?? passThrough(dialect, surveyed.type);
}

export function typeOf(declared: Column): ColumnType {
  return settingsOf(declared)!.type;
}

/** The form that most of the values have. Nothing if that is Bedeck's usual one. */
export function commonForm({ forms }: ColumnType, values: readonly unknown[]): string | undefined {
  const counts = new Map<string | undefined, number>();
  for (const form of values.map((value) => forms?.of(value))) counts.set(form, (counts.get(form) ?? 0) + 1);
  return [...counts].sort(([, left], [, right]) => right - left)[0]?.[0];
}

function postgresChoices({ type, elementType, labels }: SurveyedColumn): Choice[] {
  const items = labels?.length
    ? [{ code: `column.enum(${literals(labels)})`, column: column.enum(labels) }]
    : namesFor(BY_POSTGRES_TYPE, elementType ?? type).map(plain);
  if (elementType === null) return items;
  return items
    .filter((item) => typeOf(item.column).name !== 'blob')
    .flatMap((item) => [item, { code: `${item.code}.nullable()`, column: item.column.nullable() }])
    .map((item) => ({ code: `column.array(${item.code})`, column: column.array(item.column) }));
}

function sqliteChoices({ name, type, values, storage }: SurveyedColumn): Choice[] {
  const all = (test: (value: unknown) => boolean) => values.length > 0 && values.every(test);
  const isEpoch = (value: unknown) => typeof value !== 'string' && Number(value) > 1e8 && Number(value) < 1e14;
  const areNumbers = storage !== 'text' && all((value) => typeof value === 'bigint' || typeof value === 'number');
  const names: Plain[] = [
    ...(/(_at|[a-z]At)$/.test(name) && all(isEpoch) ? (['timestamp'] as const) : []),
    // Smaller numbers are more likely Julian days, or no times at all.
    ...namesFor(BY_SQLITE_TYPE, type).filter((each) => each !== 'timestamp' || !areNumbers || all(isEpoch)),
    ...BY_TEXT.filter(([shape]) => all((value) => typeof value === 'string' && shape.test(value))).map(
      ([, each]) => each,
    ),
    ...(areNumbers ? (['integer', 'bigint', 'real'] as const) : []),
    'text',
    'blob',
  ];
  // A column of UUIDs would read any other text too, but could not write it back.
  return names
    .filter((each) => each !== 'uuid' || values.every(usualUuid))
    .map((each) => inStoredForm(plain(each), values));
}

function inStoredForm(choice: Choice, values: readonly unknown[]): Choice {
  const form = commonForm(typeOf(choice.column), values);
  return form ? { code: `${choice.code}.storedAs('${form}')`, column: choice.column.storedAs(form as never) } : choice;
}

function namesFor(table: [RegExp, ...Plain[]][], type: string): Plain[] {
  const [, ...names] = table.find(([pattern]) => pattern.test(type)) ?? [];
  return names;
}

function plain(name: Plain): Choice {
  return { code: `column.${name}()`, column: column[name]() };
}

/** On PostgreSQL the value is the type's own text. */
function passThrough(dialect: DialectName, type: string): Choice {
  const isPostgres = dialect === 'postgres';
  const [sqlite, postgres] = isPostgres ? ['text', type] : [type || 'blob', 'text'];
  const functions = isPostgres
    ? 'encode: String, decode: String'
    : 'decode: (stored) => stored, encode: (value) => value';
  return {
    code: `column.custom({ sqlite: ${literal(sqlite)}, postgres: ${literal(postgres)}, ${functions} })`,
    column: column.custom({ sqlite, postgres, encode: String, decode: String }),
  };
}
