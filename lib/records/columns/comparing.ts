import { sql } from 'kysely';
import type { Comparing, Site, Sql } from './column-type';

/** Gives SQLite SQL that is `own` for values that pass `isOwn`. Only the rest need `other`, which calls JavaScript. */
export function eitherWay(stored: Sql, isOwn: Sql, own: Sql, other: Sql): Sql {
  return sql`case when ${isOwn} then ${own} when ${stored} is not null then ${other} end`;
}

export function isOfClass(stored: Sql, ...classes: string[]): Sql {
  return sql`typeof(${stored}) in (${sql.join(classes.map((name) => sql.lit(name)))})`;
}

/** Gives SQLite SQL that tests a value against `shape`, in which each 9 stands for any digit. */
export function hasShape(stored: Sql, shape: string): Sql {
  return sql`${stored} glob ${sql.lit(shape.replaceAll('9', '[0-9]'))}`;
}

/** Leaves the comparison to PostgreSQL, after a cast to `type` if the column holds text. */
export function asPostgresType({ column }: Site, type: string): Comparing {
  return column?.storage === 'text' ? { keyOf: (stored) => sql`cast(${stored} as ${sql.raw(type)})` } : {};
}
