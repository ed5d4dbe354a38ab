import { type Expression, sql } from 'kysely';
import type { Attribute } from '../columns/attribute';
import type { Sql, SqlValue } from '../columns/column-type';
import type { Row } from '../saving/row-write';
import type { StoredTable } from '../stored/stored-table';
import { columnOf } from './comparison-sql';
import type { OrderTerm } from './query-spec';

export interface Sort {
  readonly by: Expression<unknown>;
  readonly direction: Sql;
}

export function sortOf(stored: StoredTable, term: OrderTerm): Sort {
  const { attribute, isDescending } = term;
  // SQLite counts null as smallest. PostgreSQL has to be told.
  const isToldOfNulls = stored.dialect === 'postgres' && attribute.settings.isNullable;
  const nulls = isToldOfNulls ? (isDescending ? ' nulls last' : ' nulls first') : '';
  return {
    by: sortKeyOf(stored, term, columnOf(stored.table, attribute)),
    direction: sql.raw((isDescending ? 'desc' : 'asc') + nulls),
  };
}

/** The rows that sort after the stored `values`, where null is smallest. */
export function sortsAfter(
  stored: StoredTable,
  [term, ...laterTerms]: readonly OrderTerm[],
  [value, ...laterValues]: Row,
): Sql {
  const { attribute, isDescending } = term!;
  const column = columnOf(stored.table, attribute);
  const compare = (operator: string) =>
    sql`${sortKeyOf(stored, term!, column)} ${sql.raw(operator)} ${sortKeyOf(stored, term!, sql`${value}`)}`;
  const orNull = (test: Sql) =>
    isDescending && attribute.settings.isNullable ? sql`(${test} or ${column} is null)` : test;
  const later = laterTerms.length === 0 ? sql`1 = 0` : sortsAfter(stored, laterTerms, laterValues);
  if (value === null)
    return isDescending ? sql`(${column} is null and ${later})` : sql`(${column} is not null or ${later})`;

  // This part is redundant, but lets an index start at the right place.
  const sign = isDescending ? '<' : '>';
  const { bounds } = stored.comparing(attribute);
  const isBounded = !isSortedAsStored(stored, term!) && !(isDescending && bounds?.mayMissText);
  const bound = isBounded ? bounds?.[isDescending ? 'highest' : 'lowest'] : undefined;
  const start = bound
    ? sql`${column} ${sql.raw(`${sign}=`)} ${bound(operandFor(attribute, value))}`
    : compare(`${sign}=`);
  return sql`(${orNull(start)} and (${orNull(compare(sign))} or (${compare('=')} and ${later})))`;
}

export function operandFor(attribute: Attribute, stored: unknown): SqlValue {
  const value = attribute.decode(stored);
  return attribute.type.operand?.(value) ?? (stored as SqlValue);
}

function isSortedAsStored(stored: StoredTable, { attribute, isAsStored }: OrderTerm): boolean {
  const { keyOf, sortsAsStored } = stored.comparing(attribute);
  return isAsStored === true || sortsAsStored === true || !keyOf;
}

function sortKeyOf(stored: StoredTable, term: OrderTerm, value: Sql): Sql {
  return isSortedAsStored(stored, term) ? value : stored.comparing(term.attribute).keyOf!(value);
}
