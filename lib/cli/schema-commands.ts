import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readTableNames } from '../database/catalogue/catalogue';
import type { ConnectOptions } from '../database/options';
import { invalidArgument } from '../errors/checks';
import { connect, type Database } from '../records/database';
import { findModel } from '../records/model/model-info';
import { sessionOf } from '../records/session-of';
import type { ModelClass } from '../records/types';
import { draftMigration } from '../schema/drafting/draft-migration';
import { draftModels } from '../schema/drafting/draft-models';
import { importFile } from '../schema/import-file';
import { migrate, migrationFiles } from '../schema/migrate';
import { listNames } from '../support/wording';
import type { Command } from './command';

export const SCHEMA_COMMANDS: Record<string, Command> = {
  models: {
    summary: 'Prints a module with a model for each table and view.',
    operands: ['database'],
    options: { language: { type: 'string', help: 'ts or js. Default: ts' } },
    async run([target], { language }, output) {
      const options = { language: language as 'ts' | 'js' | undefined };
      output.print((await withDatabase(target!, { readonly: true }, (db) => draftModels(db, options))).trimEnd());
    },
  },

  migration: {
    summary: 'Drafts a migration that adds what the models have and the database lacks.',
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
      const text = await withDatabase(compared, { readonly: true }, (db) => draftMigration(db, ...models));
      if (text === undefined) return output.tell('The database lacks nothing, so no migration was drafted.');

      await mkdir(folder!, { recursive: true });
      const path = join(folder!, `${await nextName(folder!)}.mjs`);
      await writeFile(path, text, { flag: 'wx' });
      output.print(path);
      for (const [, warning] of text.matchAll(/^\/\/ (WARNING: .*)/gm)) output.tell(warning!);
    },
  },

  migrate: {
    summary: "Runs those of the folder's migrations that have not run yet.",
    operands: ['database', 'folder'],
    async run([target, folder], _options, output) {
      const isNewFile = isMissingFile(target!);
      const names = await withDatabase(target!, { journalMode: 'keep' }, (db) => migrate(db, folder!));
      for (const name of names) output.print(name);
      if (isNewFile) output.tell(`${JSON.stringify(target!)} did not exist, so it was made.`);
      output.tell(names.length === 0 ? 'The database is up to date.' : `Migrations run: ${names.length}.`);
    },
  },
};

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

async function loadModels(file: string): Promise<ModelClass[]> {
  const exports = await importFile(file);
  // A CommonJS module's exports may be seen only through its default.
  const values = [exports, exports.default ?? {}].flatMap((each) => Object.values(each as Record<string, unknown>));
  const models = [...new Set(values.filter(findModel))] as ModelClass[];
  if (models.length > 0) return models;
  throw invalidArgument(`${JSON.stringify(file)} exports no model. Export each class that extends model({ ... }).`);
}

/** Kysely runs migrations in the order of their names, and refuses one that sorts before another that has run. */
async function nextName(folder: string): Promise<string> {
  const name = new Date().toISOString().replace(/\D/g, '');
  const last = [...(await migrationFiles(folder)).keys()].sort().at(-1) ?? '';
  return name > last ? name : `${last}-${name}`;
}
