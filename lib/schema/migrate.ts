import * as kysely from 'kysely';
import { readTable } from '../database/catalogue/catalogue';
import { BedeckError } from '../errors/bedeck-error';
import type { Database, DatabaseSession } from '../records/database';
import { quoteText } from '../records/ddl/quoting';
import { sessionOf } from '../records/session-of';
import { codeOf, listNames, messageOf, quote } from '../support/wording';
import { currentSchemaKysely } from './current-schema-kysely';
import { loadMigrations, type Migration } from './migration-files';
import { type Prepare, withoutForeignKeys } from './sqlite-foreign-keys';

/** Kysely's own, which it keeps beside the application's tables. */
const MIGRATION_TABLE = 'kysely_migration';

/**
 * Runs those of a folder's migrations that have not run yet, in the order of their names and in one transaction.
 * Gives their names.
 *
 * @example
 * const names = await migrate(db, 'migrations');
 */
export async function migrate(db: Database, folder: string | URL): Promise<string[]> {
  const session = sessionOf(db, 'migrate');
  const migrations = await loadMigrations(folder);
  const run = (prepare?: Prepare) => runMigrator(session, migrations, prepare);
  return db.dialect === 'sqlite' ? withoutForeignKeys(session, run) : run();
}

async function runMigrator(
  session: DatabaseSession,
  migrations: ReadonlyMap<string, Migration>,
  prepare?: Prepare,
): Promise<string[]> {
  const db = session.database;
  const Migrator = await loadMigrator();
  let hasRun = false;
  const prepared = [...migrations].map(([name, migration]): [string, Migration] => [
    name,
    {
      async up(transaction) {
        await prepare?.();
        await migration.up(transaction);
        hasRun = true;
      },
    },
  ]);
  // With no schema, Kysely would take the table of any other schema for this one's.
  const schema = db.dialect === 'postgres' ? await currentSchema(db) : null;
  const { error, results = [] } = await new Migrator({
    db: currentSchemaKysely(session, schema),
    provider: { getMigrations: async () => Object.fromEntries(prepared) },
    // After a merge, the other branch's migration may sort before one that has run.
    allowUnorderedMigrations: true,
    ...(schema && { migrationTableSchema: schema }),
  }).migrateToLatest();
  if (error === undefined) return results.map(({ migrationName }) => migrationName);
  const failed = results.find(({ status }) => status === 'Error')?.migrationName;
  // Kysely releases its lock after the commit, and the failure of that hides what became of the commit.
  if (hasRun && failed === undefined && ['CONNECTION_FAILED', 'COMMIT_UNKNOWN'].includes(codeOf(error))) {
    const message = `It is not known whether these migrations were kept. Migrate again. ${messageOf(error)}`;
    throw new BedeckError('COMMIT_UNKNOWN', message, { cause: error });
  }
  const isMissingFile = failed === undefined && /^corrupted migrations: .* is missing/s.test(messageOf(error));
  const message = isMissingFile
    ? missingFilesMessage((await executedMigrations(session)).filter((name) => !migrations.has(name)))
    : `${failed ? `The migration ${quote(failed)}` : 'Migrating'} failed, so none of this run was kept: ${messageOf(error)}`;
  throw new BedeckError('MIGRATION_FAILED', message, { cause: error });
}

function missingFilesMessage(names: readonly string[]): string {
  const list = listNames(names.map(quoteText));
  return (
    `This database has run migrations that the folder lacks: ${list}. Nothing was changed. ` +
    'Bring their files back, as from the branch that has them, or use another database. ' +
    `If they are gone for good, undo their changes and run: delete from ${MIGRATION_TABLE} where name in (${list})`
  );
}

/** The names of the migrations that have run on this database. */
export async function executedMigrations(session: DatabaseSession): Promise<string[]> {
  if (!(await session.withChannel((channel) => readTable(channel, session.dialect, MIGRATION_TABLE)))) return [];
  const rows = await session.database.kysely.selectFrom(MIGRATION_TABLE).select('name').orderBy('name').execute();
  return rows.map(({ name }) => String(name));
}

/** As much of Kysely's class as is used here, since its versions export that from different places. */
type MigratorClass = new (options: object) => {
  migrateToLatest(): Promise<{ error?: unknown; results?: { migrationName: string; status: string }[] }>;
};

async function loadMigrator(): Promise<MigratorClass> {
  // Kysely 0.29 moved it. The name is in a variable so that bundlers do not look for it in 0.28.
  const newPlace = 'kysely/migration';
  const find = (exports: object) => Reflect.get(exports, 'Migrator') as MigratorClass | undefined;
  return find(kysely) ?? find((await import(newPlace)) as object)!;
}

export async function currentSchema(db: Database): Promise<string | null> {
  return (await kysely.sql<{ name: string | null }>`select current_schema() as name`.execute(db.kysely)).rows[0]!.name;
}
