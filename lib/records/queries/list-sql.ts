// A list is one parameter, so that its length meets no limit and makes no new SQL.
import { sql } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import type { Sql, SqlValue } from '../columns/column-type';
import type { StoredTable } from '../stored/stored-table';
import { columnOf } from './comparison-sql';
import { Slot } from './plan';

type ReadList<Source> = (source: Source) => readonly SqlValue[];

export function castTo(dialect: DialectName, type: string | undefined): Sql {
  return sql.raw(dialect === 'postgres' && type !== undefined ? `::${type}` : '');
}

export function isInList<Source>(
  dialect: DialectName,
  expression: Sql,
  read: ReadList<Source>,
  type: string | undefined,
  mayBeBytes = false,
): Sql {
  if (dialect === 'postgres') return sql`${expression} = any(${new Slot(read)}${castTo(dialect, type && `${type}[]`)})`;
  return sql`${expression} in (select ${mayBeBytes ? fromJson(sql`value`) : sql`value`} from ${listItems(dialect, read, type)})`;
}

/** A table with each item as `value`, and its place as `key`, which SQLite counts from 0 and PostgreSQL from 1. */
export function listItems<Source>(dialect: DialectName, read: ReadList<Source>, type: string | undefined): Sql {
  if (dialect === 'sqlite') return sql`json_each(${new Slot<Source>((source) => toJsonList(read(source)))})`;
  return sql`unnest(${new Slot(read)}${castTo(dialect, `${type}[]`)}) with ordinality as items (value, key)`;
}

/** Whether a row has one of these composite keys, each given as its stored parts. */
export function hasKeyAmong(stored: StoredTable, keys: readonly (readonly SqlValue[])[]): Sql {
  const { attributes } = stored.table.key;
  const columns = sql.join(attributes.map((attribute) => columnOf(stored.table, attribute)));
  if (stored.dialect === 'sqlite') {
    const parts = attributes.map((_attribute, index) => {
      const path = sql.lit(`$[${index}]`);
      return sql`iif(json_type(value, ${path}) = 'array', unhex(value ->> ${path} ->> 0), value ->> ${path})`;
    });
    return sql`(${columns}) in (select ${sql.join(parts)} from json_each(${`[${keys.map(toJsonList).join(',')}]`}))`;
  }
  const lists = attributes.map((attribute, index) => {
    const type = stored.columnOf(attribute)?.type ?? attribute.type.postgres;
    return sql`${keys.map((key) => key[index])}${castTo('postgres', `${type}[]`)}`;
  });
  return sql`(${columns}) in (select * from unnest(${sql.join(lists)}))`;
}

function fromJson(value: Sql): Sql {
  return sql`iif(type = 'array', unhex(${value} ->> 0), ${value})`;
}

/** Bytes are hex in an array of their own, which tells them from text. */
function toJsonList(values: readonly SqlValue[]): string {
  const items = values.map((value) => {
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
    // Without an exponent, a large real would be read as a slightly different integer.
    if (typeof value === 'number') return value.toExponential().replace('Infinity', '9e999');
    return JSON.stringify(value === null || typeof value === 'string' ? value : [Buffer.from(value).toString('hex')]);
  });
  return `[${items.join(',')}]`;
}
