import { sql } from 'kysely';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import { inRunningOrder, tableCreation } from './creation';
import { SchemaEditor } from './editing/schema-editor';
import { readWantedTables } from './wanted-tables';

/** Any number that is the same in every process. */
const SCHEMA_LOCK = 7_233_235;

/** Makes the tables that are missing, and leaves the others as they are. It runs inside a transaction. */
export async function createTables(session: DatabaseSession, models: readonly ModelInfo[]): Promise<void> {
  const { dialect, database } = session;
  if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${SCHEMA_LOCK})`.execute(database.kysely);
  const missing = (await readWantedTables(session, models)).filter(({ facts }) => !facts);
  const editor = new SchemaEditor(session);
  for (const [method, ...args] of inRunningOrder(tableCreation(missing)))
    await Reflect.apply(editor[method], editor, args);
}
