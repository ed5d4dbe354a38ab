import type { DialectName } from '../database/drivers/driver';
import { type Column, column, settingsOf } from '../records/columns/column';
import type { ColumnType, Drafting, SurveyedColumn } from '../records/columns/column-type';
import { holdsNumbers } from '../records/columns/number-types';
import { literal, literals } from './source-text';

/** A column type, and the code that declares it. */
export interface Choice {
  readonly code: string;
  readonly column: Column;
}

type Plain = Exclude<keyof typeof column, 'enum' | 'array' | 'custom' | 'id'>;

/**
 * SQLite takes any words for a column's type, so several rows may match, as with `tinyint(1)`. The first one wins.
 * This ranks the types against each other, so no single type can own it. A new type needs no row.
 */
const BY_SQLITE_TYPE: [RegExp, ...Plain[]][] = [
  [/bool|^tinyint\(1\)|^bit$/, 'boolean'],
  [/datetime|timestamp/, 'timestamp'],
  [/^date$/, 'date', 'timestamp'],
  // Django declares a UUID as char(32). In any other column, 32 hex digits are more often a hash.
  [/uuid|guid|^char\(32\)$/, 'uuid'],
  [/json/, 'json'],
  [/int/, 'integer', 'bigint', 'real'],
  [/real|floa|doub/, 'real'],
  [/dec|numeric|money/, 'decimal'],
  [/blob|binary/, 'blob'],
];

/** Chooses the likeliest declaration that can read every sampled value. `allowed` has the values that a check lists. */
export function chooseColumn(dialect: DialectName, surveyed: SurveyedColumn, allowed?: readonly string[]): Choice {
  const choices = dialect === 'sqlite' ? sqliteChoices(surveyed) : postgresChoices(surveyed);
  const reads = ({ column }: Choice) => surveyed.values.every((value) => typeOf(column).decode(value) !== undefined);
  const choice = choices.find(reads) ?? passThrough(dialect, surveyed.type);
  const isEnum = allowed && typeOf(choice.column).isText && surveyed.storage === 'text' && reads(enumOf(allowed));
  return isEnum ? enumOf(allowed) : choice;
}

export function typeOf(declared: Column): ColumnType {
  return settingsOf(declared)!.type;
}

/** Names the commonest form among those that read every value. It gives `undefined` for the one Bedeck writes by default. */
export function commonForm({ forms }: ColumnType, values: readonly unknown[]): string | undefined {
  const counts = new Map<string | undefined, number>();
  for (const form of values.map((value) => forms?.of(value))) counts.set(form, (counts.get(form) ?? 0) + 1);
  const readsAll = (type: ColumnType | undefined) => values.every((value) => type?.decode(value) !== undefined);
  return [...counts].sort(([, left], [, right]) => right - left).find(([form]) => readsAll(forms?.storedAs(form)))?.[0];
}

function postgresChoices({ type, elementType, labels }: SurveyedColumn): Choice[] {
  const items = labels?.length ? [enumOf(labels)] : choicesWhere(({ postgres }) => postgres.test(elementType ?? type));
  if (elementType === null) return items;
  return items
    .filter((item) => typeOf(item.column).inArray !== 'refused')
    .flatMap((item) => [item, { code: `${item.code}.nullable()`, column: item.column.nullable() }])
    .map((item) => ({ code: `column.array(${item.code})`, column: column.array(item.column) }));
}

function sqliteChoices(surveyed: SurveyedColumn): Choice[] {
  const { type, values } = surveyed;
  const [, ...declared] = BY_SQLITE_TYPE.find(([pattern]) => pattern.test(type)) ?? [];
  const lastResorts: Plain[] = holdsNumbers(surveyed) ? ['integer', 'bigint', 'real', 'text'] : ['text', 'blob'];
  const allMatch = (shape: RegExp) => values.every((value) => typeof value === 'string' && shape.test(value));
  return [
    ...choicesWhere((drafting) => drafting.isSuggestedBy?.(surveyed)),
    ...declared.map(plain),
    ...choicesWhere(({ shape }) => shape && values.length > 0 && allMatch(shape)),
    ...lastResorts.map(plain),
  ]
    .filter((choice) => !typeOf(choice.column).drafting?.isRuledOutBy?.(surveyed))
    .map((choice) => inStoredForm(choice, values));
}

function inStoredForm(choice: Choice, values: readonly unknown[]): Choice {
  const form = commonForm(typeOf(choice.column), values);
  return form ? { code: `${choice.code}.storedAs('${form}')`, column: choice.column.storedAs(form as never) } : choice;
}

/** Asks each type that `column` builds with no arguments, in the order in which it lists them. */
function choicesWhere(test: (drafting: Drafting) => boolean | undefined): Choice[] {
  const names = (Object.keys(column) as Plain[]).filter((name) => column[name].length === 0);
  return names.map(plain).filter((choice) => {
    const { type, isKey } = settingsOf(choice.column)!;
    return !isKey && type.drafting && test(type.drafting);
  });
}

function enumOf(labels: readonly string[]): Choice {
  return { code: `column.enum(${literals(labels)})`, column: column.enum(labels) };
}

function plain(name: Plain): Choice {
  return { code: `column.${name}()`, column: column[name]() };
}

/** Declares a custom column that hands over what is stored: SQLite's own value, or PostgreSQL's text. */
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
