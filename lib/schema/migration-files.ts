import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import { hasMethod } from '../support/type-tests';
import { codeOf, describeValue, quote } from '../support/wording';
import { importFile } from './import-file';

const MIGRATION_FILE = /^(?!\.)(.+?)(?<!\.d)\.[cm]?[jt]s$/;

export interface Migration {
  up(db: unknown): unknown;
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

export async function loadMigrations(given: string | URL): Promise<Map<string, Migration>> {
  if (typeof given !== 'string' && typeof (given as Partial<URL> | undefined)?.href !== 'string')
    throw invalidArgument(`migrate expects the folder of the migrations. Got ${describeValue(given)}.`);
  const folder = typeof given === 'string' ? given : fileURLToPath(given.href);
  const files = await migrationFiles(folder).catch((cause: unknown) => {
    if (cause instanceof BedeckError) throw cause;
    throw invalidArgument(
      `The migrations in ${JSON.stringify(folder)} cannot be read (${codeOf(cause)}). Check the folder's name.`,
    );
  });
  const migrations = new Map<string, Migration>();
  for (const [name, file] of files) {
    const exports = await importFile(file);
    const migration = [exports, exports.default].find((each) => hasMethod(each, 'up'));
    if (!migration)
      throw invalidArgument(
        `${JSON.stringify(file)} exports no function "up". Add one, or move the file out of that folder.`,
      );
    migrations.set(name, migration as Migration);
  }
  return migrations;
}
