import { sql } from 'kysely';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import { TableSql } from './table-sql';
import { readWantedTables } from './wanted-tables';

/** Any number that is the same in every process. */
const SCHEMA_LOCK = 7_233_235;

/** Makes the tables that are missing, and leaves the others as they are. It runs inside a transaction. */
export async function createTables(session: DatabaseSession, models: readonly ModelInfo[]): Promise<void> {
  const { dialect, database } = session;
  if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${SCHEMA_LOCK})`.execute(database.kysely);
  const missing = (await readWantedTables(session, models)).filter(({ facts }) => !facts);
  const definitions = missing.map((wanted) => new TableSql(wanted, dialect));
  const statements = [
    ...definitions.map((table) => table.create()),
    ...definitions.flatMap((table) => [...table.finish(), ...table.wanted.indexes.map((index) => table.index(index))]),
  ];
  for (const statement of statements) await sql.raw(statement).execute(database.kysely);
}
