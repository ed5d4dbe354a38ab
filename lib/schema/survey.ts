import { sql } from 'kysely';
import { readTableNames } from '../database/catalogue/catalogue';
import { type DefinedColumn, readDefinition, type TableDefinition } from '../database/catalogue/definition';
import type { CatalogueColumn } from '../database/catalogue/types';
import { type DialectName, quietStatement } from '../database/drivers/driver';
import type { Sql, SurveyedColumn } from '../records/columns/column-type';
import type { DatabaseSession } from '../records/database';
import { compilerFor } from '../records/queries/plan';
import type { Row } from '../records/saving/row-write';
import { readSample } from '../records/stored/read-sample';
import { codeOf } from '../support/wording';

const ROWS_SAMPLED = 2000;
/** Both databases limit the width of a result. */
const COLUMNS_AT_ONCE = 200;
const POSTGRES_TYPES_WITH_ENDS = /^(bigint|numeric|real|double precision|date|timestamp)[^[]*$/;

export interface SurveyedTable extends TableDefinition {
  readonly columns: readonly (DefinedColumn & SurveyedColumn)[];
}

/** Reads a table's definition and a sample of its values. It gives `undefined` if there is no such table. */
export async function survey(
  session: DatabaseSession,
  name: string,
  readsRows = true,
): Promise<SurveyedTable | undefined> {
  const { dialect } = session;
  const facts = await session.withChannel((channel) => readDefinition(channel, dialect, name));
  if (!facts) return undefined;
  const columns: (DefinedColumn & SurveyedColumn)[] = [];
  for (let start = 0; start < facts.columns.length; start += COLUMNS_AT_ONCE) {
    const some = facts.columns.slice(start, start + COLUMNS_AT_ONCE);
    const values = readsRows ? await unlessUnreadable(session, () => readValues(session, name, some)) : [];
    columns.push(...some.map((column, index) => ({ ...column, values: values?.[index] ?? [] })));
  }
  return { ...facts, columns };
}

async function readValues(session: DatabaseSession, table: string, columns: readonly CatalogueColumn[]) {
  const { dialect } = session;
  const names = columns.map(({ name }) => name);
  const values = await session.withChannel((channel) => readSample(channel, dialect, table, names, ROWS_SAMPLED));
  const ends = columns.flatMap((column, index) => endsOf(dialect, column).map((end) => ({ end, index })));
  if (ends.length === 0) return values;
  const query = compilerFor(dialect)
    .selectFrom(table)
    .select(ends.map(({ end }, place) => end.as(`end_${place}`)));
  const [row] = (await session.run(quietStatement(query.compile().sql), [])).rows as [Row];
  for (const [place, { index }] of ends.entries()) if (row[place] !== null) values[index]!.push(row[place]);
  return values;
}

function endsOf(dialect: DialectName, { name, type }: CatalogueColumn): Sql[] {
  // The column's own collation may be one that only another program has.
  const column = dialect === 'sqlite' ? sql`${sql.id(name)} collate binary` : sql.id(name);
  const ends = [sql`min(${column})`, sql`max(${column})`];
  if (dialect === 'postgres') return POSTGRES_TYPES_WITH_ENDS.test(type) ? ends : [];
  // SQLite sorts floats among integers, so a stray float need not be at either end, and is looked for separately.
  return [...ends, sql`max(${column}) filter (where typeof(${column}) = 'real')`];
}

/** PostgreSQL has rows that it will not show: those of a materialized view never filled, or of a table not granted. */
async function unlessUnreadable<Result>(session: DatabaseSession, read: () => Promise<Result>) {
  if (session.dialect === 'sqlite') return read();
  try {
    return await session.transaction(read);
  } catch (error) {
    if (['55000', '42501'].includes(codeOf((error as Error).cause))) return undefined;
    throw error;
  }
}

/** Every table and view, with its schema if that must be named, except those that Kysely and Bedeck keep for themselves. */
export async function applicationTables(session: DatabaseSession): Promise<[name: string, schema: string | null][]> {
  const all = await session.withChannel((channel) => readTableNames(channel, session.dialect));
  return all.filter(([name]) => !/^(kysely_migration(_lock)?|bedeck_jobs)$/.test(name));
}
