import { sql } from 'kysely';
import type { Comparing, Site, Sql } from './column-type';

/** On SQLite: `own` for the values that pass `isOwn`, which spares them a call to JavaScript, and `other` for the rest. */
export function eitherWay(stored: Sql, isOwn: Sql, own: Sql, other: Sql): Sql {
  return sql`case when ${isOwn} then ${own} when ${stored} is not null then ${other} end`;
}

export function isOfClass(stored: Sql, ...classes: string[]): Sql {
  return sql`typeof(${stored}) in (${sql.join(classes.map((name) => sql.lit(name)))})`;
}

/** A SQLite pattern in which each 9 stands for a digit. */
export function hasShape(stored: Sql, shape: string): Sql {
  return sql`${stored} glob ${sql.lit(shape.replaceAll('9', '[0-9]'))}`;
}

/** On PostgreSQL: the database's own comparison, after a cast if the column merely holds text. */
export function asPostgresType({ column }: Site, type: string): Comparing {
  return column?.storage === 'text' ? { keyOf: (stored) => sql`cast(${stored} as ${sql.raw(type)})` } : {};
}
