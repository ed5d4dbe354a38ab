import { type Expression, type RawBuilder, sql, type SqlBool } from 'kysely';
import { DECIMAL_ORDER } from '../../database/drivers/decimal-order';
import type { DialectName } from '../../database/drivers/driver';
import type { Attribute } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { Table } from '../model/table';
import type { Comparison } from './conditions';
import { Slot } from './plan';
import type { OrderTerm } from './query-spec';

const OPERATORS = { eq: '=', gt: '>', gte: '>=', lt: '<', lte: '<=' };
const DAY_MS = 86_400_000;

export interface Sort {
  readonly by: Expression<unknown>;
  readonly direction: RawBuilder<unknown>;
}

export function columnOf(table: Table, { column }: Attribute): RawBuilder<unknown> {
  return sql.id(table.alias, column);
}

export function comparesAsStored({ type }: Attribute): boolean {
  return type.name !== 'decimal' && type.name !== 'timestamp';
}

/** The column in a form that sorts as its values do. */
export function sortable(dialect: DialectName, attribute: Attribute, operand: unknown): RawBuilder<unknown> {
  return dialect === 'sqlite' && attribute.type.name === 'decimal'
    ? sql`${sql.raw(DECIMAL_ORDER)}(${operand})`
    : sql`${operand}`;
}

export function sortOf(dialect: DialectName, table: Table, { attribute, isDescending }: OrderTerm): Sort {
  // SQLite counts null as smallest. PostgreSQL has to be told.
  const nulls =
    dialect === 'postgres' && attribute.settings.isNullable ? (isDescending ? ' nulls last' : ' nulls first') : '';
  return {
    by: sortable(dialect, attribute, columnOf(table, attribute)),
    direction: sql.raw((isDescending ? 'desc' : 'asc') + nulls),
  };
}

/** `read` gives the comparison's value each time that the SQL is run. */
export function comparisonSql<Source>(
  dialect: DialectName,
  table: Table,
  { attribute, test, isNegated }: Omit<Comparison, 'value'>,
  read: (source: Source) => Comparison['value'],
): RawBuilder<SqlBool> {
  const column = columnOf(table, attribute);
  const isSqliteInstant = dialect === 'sqlite' && attribute.type.name === 'timestamp';
  // Other programs write instants in other spellings, which do not compare as text.
  const left = isSqliteInstant ? sql`strftime('%Y-%m-%dT%H:%M:%fZ', ${column})` : sortable(dialect, attribute, column);
  let condition: RawBuilder<SqlBool>;

  if (test === 'null') {
    return isNegated ? sql`${column} is not null` : sql`${column} is null`;
  } else if (test === 'like') {
    condition =
      dialect === 'sqlite' ? sql`${column} like ${new Slot(read)} escape '\\'` : sql`${column} ilike ${new Slot(read)}`;
  } else if (test === 'in' || test === 'inOrNull') {
    // The list is one parameter, so its length meets no limit and makes no new SQL.
    const item = attribute.type.name === 'blob' ? sql`unhex(value)` : sortable(dialect, attribute, sql`value`);
    const asJson = new Slot<Source>((source) => toJsonList(read(source) as SqlValue[]));
    condition =
      dialect === 'sqlite'
        ? sql`${left} in (select ${item} from json_each(${asJson}))`
        : sql`${column} = any(${new Slot(read)}${castOf(attribute, '[]')})`;
    if (test === 'inOrNull') condition = sql`(${condition} or ${column} is null)`;
  } else {
    const right =
      dialect === 'sqlite'
        ? sortable(dialect, attribute, new Slot(read))
        : sql`${new Slot(read)}${castOf(attribute, '')}`;
    condition = sql`${left} ${sql.raw(OPERATORS[test])} ${right}`;
    // Every spelling starts with the day, so an index can still find the neighbourhood.
    const day = (shift: number) => new Slot<Source>((source) => dayNear(read(source) as string, shift));
    if (isSqliteInstant && !test.startsWith('l')) condition = sql`${column} >= ${day(-1)} and ${condition}`;
    if (isSqliteInstant && !test.startsWith('g')) condition = sql`${column} < ${day(2)} and ${condition}`;
  }
  return isNegated ? sql`not (${condition})` : condition;
}

/** PostgreSQL would read the value as the column's own type, and fail on one too large for an `int`. */
export function castOf({ type }: Attribute, suffix: string): RawBuilder<unknown> {
  return sql.raw(type.postgres === 'bigint' ? `::bigint${suffix}` : '');
}

function dayNear(instant: string, shift: number): string {
  const day = new Date(Date.parse(instant) + shift * DAY_MS).toISOString();
  return day.startsWith('+') ? '9999-99' : day.slice(0, 10);
}

function toJsonList(values: readonly SqlValue[]): string {
  const items = values.map((value) => {
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
    // Without an exponent, a large real would be read as a slightly different integer.
    if (typeof value === 'number') return value.toExponential().replace('Infinity', '9e999');
    return JSON.stringify(typeof value === 'string' ? value : Buffer.from(value!).toString('hex'));
  });
  return `[${items.join(',')}]`;
}
