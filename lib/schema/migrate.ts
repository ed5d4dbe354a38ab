import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as kysely from 'kysely';
import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import type { Database } from '../records/database';
import { sessionOf } from '../records/session-of';
import { hasMethod } from '../support/type-tests';
import { codeOf, describeValue, messageOf, quote } from '../support/wording';
import { currentSchemaKysely } from './current-schema-kysely';
import { importFile } from './import-file';

/** Kysely's own, which it keeps beside the application's tables. */
export const MIGRATION_TABLE = 'kysely_migration';
const MIGRATION_FILE = /^(?!\.)(.+?)(?<!\.d)\.[cm]?[jt]s$/;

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
  const Migrator = await loadMigrator();
  // With no schema, Kysely would take the table of any other schema for this one's.
  const schema = db.dialect === 'postgres' ? await currentSchema(db) : undefined;
  const { error, results = [] } = await new Migrator({
    db: schema === undefined ? db.kysely : currentSchemaKysely(session, schema),
    provider: { getMigrations: async () => migrations },
    ...(schema && { migrationTableSchema: schema }),
  }).migrateToLatest();
  if (error === undefined) return results.map(({ migrationName }) => migrationName);
  const failed = results.find(({ status }) => status === 'Error')?.migrationName;
  throw new BedeckError(
    'MIGRATION_FAILED',
    `${failed ? `The migration ${quote(failed)}` : 'Migrating'} failed, so none of this run was kept: ${messageOf(error)}`,
    { cause: error },
  );
}

/** The file of each migration, by its name. */
export async function migrationFiles(folder: string): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  for (const file of await readdir(folder)) {
    const name = MIGRATION_FILE.exec(file)?.[1];
    if (name === undefined) continue;
    if (files.has(name))
      throw invalidArgument(
        `Two files in ${JSON.stringify(folder)} are the migration ${quote(name)}. Remove or rename one.`,
      );
    files.set(name, resolve(folder, file));
  }
  return files;
}

async function loadMigrations(given: string | URL): Promise<Record<string, unknown>> {
  if (typeof given !== 'string' && typeof (given as Partial<URL> | undefined)?.href !== 'string')
    throw invalidArgument(`migrate expects the folder of the migrations. Got ${describeValue(given)}.`);
  const folder = typeof given === 'string' ? given : fileURLToPath(given.href);
  const files = await migrationFiles(folder).catch((cause: unknown) => {
    if (cause instanceof BedeckError) throw cause;
    throw invalidArgument(
      `The migrations in ${JSON.stringify(folder)} cannot be read (${codeOf(cause)}). Check the folder's name.`,
    );
  });
  const migrations: [string, unknown][] = [];
  for (const [name, file] of files) {
    const exports = await importFile(file);
    const migration = [exports, exports.default].find((each) => hasMethod(each, 'up'));
    if (!migration)
      throw invalidArgument(
        `${JSON.stringify(file)} exports no function "up". Add one, or move the file out of that folder.`,
      );
    migrations.push([name, migration]);
  }
  return Object.fromEntries(migrations);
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

async function currentSchema(db: Database): Promise<string | null> {
  return (await kysely.sql<{ name: string | null }>`select current_schema() as name`.execute(db.kysely)).rows[0]!.name;
}
