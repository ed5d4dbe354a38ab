import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readTableNames } from '../database/catalogue/catalogue';
import type { ConnectOptions } from '../database/options';
import { invalidArgument } from '../errors/checks';
import { connect, type Database, type DatabaseSession } from '../records/database';
import { findModel, type ModelInfo } from '../records/model/model-info';
import { sessionOf } from '../records/session-of';
import { wordingOf } from '../schema/check-schema';
import { compareSchema } from '../schema/comparing/compare-schema';
import { draftFrom } from '../schema/drafting/draft-migration';
import { draftModels } from '../schema/drafting/draft-models';
import { importFile } from '../schema/import-file';
import { executedMigrations, migrate } from '../schema/migrate';
import { migrationFiles } from '../schema/migration-files';
import { ignoredSchemaAdvice, otherSchemasAdvice } from '../schema/schema-advice';
import { applicationTables } from '../schema/survey';
import { listNames } from '../support/wording';
import type { Command, Output } from './command';

export const SCHEMA_COMMANDS: Record<string, Command> = {
  models: {
    summary: 'Prints a module with a model for each table and view.',
    operands: ['database'],
    options: { language: { type: 'string', help: 'ts or js. Default: ts' } },
    async run([target], { language }, output) {
      const options = { language: language as 'ts' | 'js' | undefined };
      await withDatabase(target!, { readonly: true }, async (db) => {
        const ignored = await ignoredSchemaAdvice(db, target!);
        if (ignored) throw invalidArgument(ignored);
        const others = await otherSchemasAdvice(db);
        if (others && (await applicationTables(sessionOf(db, 'models'))).length === 0)
          throw invalidArgument(`The search path has no tables. ${others}`);
        output.print((await draftModels(db, options)).trimEnd());
        if (others) output.tell(others);
      });
    },
  },

  migration: {
    summary: 'Drafts a migration that makes the database agree with the models, and names what it cannot change.',
    operands: ['database', 'models', 'folder'],
    async run([target, file, folder], _options, output) {
      const isNewFile = isMissingFile(target!);
      const compared = isNewFile ? ':memory:' : target!;
      const before = await tablesIn(compared);
      const models = await loadModels(file!);
      const made = (await tablesIn(compared)).filter((name) => !before.includes(name));
      if (made.length > 0) {
        throw invalidArgument(
          `Loading ${JSON.stringify(file)} made the tables ${listNames(made)}, so a draft would leave them out. ` +
            'Move createTables out of that module, drop those tables, and draft again.',
        );
      }
      if (isNewFile)
        output.tell(`${JSON.stringify(target!)} does not exist yet, so the draft is for an empty database.`);
      await withDatabase(compared, { readonly: true }, async (db) => {
        await tellIgnoredSchema(db, target!, output);
        await writeDraft(sessionOf(db, 'migration'), models, folder!, output);
      });
    },
  },

  migrate: {
    summary: "Runs those of the folder's migrations that have not run yet.",
    operands: ['database', 'folder'],
    async run([target, folder], _options, output) {
      const isNewFile = isMissingFile(target!);
      const names = await withDatabase(target!, { journalMode: 'keep' }, async (db) => {
        await tellIgnoredSchema(db, target!, output);
        return migrate(db, folder!);
      });
      for (const name of names) output.print(name);
      if (isNewFile) output.tell(`${JSON.stringify(target!)} did not exist, so it was made.`);
      output.tell(names.length === 0 ? 'The database is up to date.' : `Migrations run: ${names.length}.`);
    },
  },
};

async function writeDraft(session: DatabaseSession, models: readonly ModelInfo[], folder: string, output: Output) {
  const earlier = existsSync(folder) ? [...(await migrationFiles(folder)).keys()].sort() : [];
  const executed = await executedMigrations(session);
  const comparison = await compareSchema(session, models, true);
  const { text, warnings } = await draftFrom(session, comparison, earlier.length > 0);
  if (text === undefined) {
    output.tell('The database lacks nothing that a draft could add, so no migration was drafted.');
  } else {
    await mkdir(folder, { recursive: true });
    const path = join(folder, `${nameAfter(earlier.at(-1))}.mjs`);
    await writeFile(path, text, { flag: 'wx' });
    output.print(path);
    const pending = earlier.filter((name) => !executed.includes(name));
    if (pending.length > 0)
      output.tell(
        `WARNING: This database has not run ${listNames(pending)}, so the draft may repeat them or miss a change. It is best to delete it, migrate, and draft again.`,
      );
  }
  for (const warning of warnings) output.tell(warning);
  for (const difference of comparison.differences)
    output.tell(difference.changes ? `Drafted: ${difference.problem}` : `Not drafted: ${wordingOf(difference)}`);
}

/** These commands go on, in the schema that the application's own `connect` would use. */
async function tellIgnoredSchema(db: Database, target: string, output: Output): Promise<void> {
  const advice = await ignoredSchemaAdvice(db, target);
  if (advice) output.tell(`WARNING: ${advice}`);
}

async function withDatabase<Result>(target: string, options: ConnectOptions, work: (db: Database) => Promise<Result>) {
  const db = await connect(target, target === ':memory:' ? {} : options);
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

function isMissingFile(target: string): boolean {
  return !target.includes(':') && !existsSync(target);
}

function tablesIn(target: string): Promise<string[]> {
  return withDatabase(target, { readonly: true }, async (db) => {
    const names = await sessionOf(db, 'migration').withChannel((channel) => readTableNames(channel, db.dialect));
    return names.map(([name]) => name);
  });
}

async function loadModels(file: string): Promise<ModelInfo[]> {
  const exports = await importFile(file);
  // A CommonJS module's exports may be seen only through its default.
  const values = [exports, exports.default ?? {}].flatMap((each) => Object.values(each as Record<string, unknown>));
  const models = [...new Set(values.flatMap((value) => findModel(value) ?? []))];
  if (models.length > 0) return models;
  throw invalidArgument(`${JSON.stringify(file)} exports no model. Export each class that extends model({ ... }).`);
}

/** An empty database runs migrations in the order of their names, so a new one must sort last. */
function nameAfter(last = ''): string {
  const name = new Date().toISOString().replace(/\D/g, '');
  return name > last ? name : `${last}-${name}`;
}
