import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { column, model } from 'bedeck/records';
import { checkSchema, draftMigration, draftModels, migrate } from 'bedeck/schema';
import Sqlite from 'better-sqlite3';
import { connectForTest, onEachDatabase } from '../support/databases';
import { temporaryFolder } from '../support/resources';
import { Item, Tag } from './shop';
import { folderWith, runAll, schemaFacts } from './support';

const DUMPS = {
  sqlite: [
    'create table users (id integer primary key, email varchar(50) not null)',
    'create table posts (id integer primary key, user_id integer not null references users on delete cascade, data text, likes integer not null default 0 constraint some_likes check (likes >= 0))',
    'create index posts_search on posts (lower(data))',
    'create trigger audits after delete on posts begin select 1; end',
    'create view totals as select count(*) as count from posts',
  ],
  postgres: [
    'create table users (id serial primary key, email varchar(50) not null)',
    'create table posts (id serial primary key, user_id integer not null references users on delete cascade, data jsonb, likes integer not null default 0 constraint some_likes check (likes >= 0))',
    'create index posts_search on posts using gin (data)',
    'create trigger audits before update on posts for each row execute function suppress_redundant_updates_trigger()',
    'create view totals as select count(*) as count from posts',
  ],
};

async function draftedModels(db) {
  const file = join(temporaryFolder(), 'models.mjs');
  writeFileSync(file, await draftModels(db));
  return Object.values(await import(file));
}

onEachDatabase('models drafted from a database', (open, dialect) => {
  async function openOld(...more) {
    const db = await open();
    await runAll(db, ...DUMPS[dialect], ...more);
    return db;
  }

  test('give a first migration that names what they do not describe, and how to keep it', async () => {
    const old = await openOld();
    const text = await draftMigration(old, ...(await draftedModels(old)));
    expect(text).toMatch(/^\/\/ WARNING: The models do not describe/m);
    expect(text).toContain("- views and tables: 'totals'");
    expect(text).toMatch(/- column types: .*'users\.email'/);
    expect(text).toContain("- defaults: 'posts.likes'\n");
    expect(text).toContain("- foreign keys and their actions: 'posts.user_id'\n");
    expect(text).toContain("- checks: 'some_likes'\n");
    expect(text).toContain("- indexes: 'posts_search'\n");
    expect(text).toContain("- triggers and policies: 'audits'\n");
    expect(text).toContain('pg_dump --schema-only');
  });

  test('give a first migration that leaves a dump as it is, and runs on an empty database', async () => {
    const old = await openOld();
    const before = await schemaFacts(old);
    const folder = folderWith({ '1.mjs': await draftMigration(old, ...(await draftedModels(old))) });
    await migrate(old, folder);
    expect(await schemaFacts(old)).toEqual(before);
    expect(await migrate(await open(), folder)).toEqual(['1']);
  });

  test('warn of their defaults and views even if the draft is made against an empty database', async () => {
    const text = await draftMigration(await open(), ...(await draftedModels(await openOld())));
    expect(text).toContain("- views and tables: 'totals'");
    expect(text).toContain("- defaults: 'posts.likes'");
  });

  test('describe the enums and partial indexes that Bedeck made, so that no draft would drop them', async () => {
    const at = new Date('2024-03-01T09:00:00.123Z');
    const Event = model({
      table: 'events',
      columns: { id: column.id(), name: column.text(), at: column.timestamp().nullable(), isOpen: column.boolean() },
      indexes: [
        { on: ['name'], unique: true, where: { at: null, isOpen: true } },
        { on: ['at'], unique: true, where: { at: { gt: at }, name: { not: ['a', "it's"] }, id: { gte: 1, lt: 9 } } },
      ],
    });
    const db = await open(Event, Item, Tag);
    await db.repository(Event).create({ name: 'a', at, isOpen: true });
    expect(await checkSchema(db, ...(await draftedModels(db)))).toEqual([]);
  });
});

test("a SQLite table with another program's collation is drafted, checked and read", async () => {
  const file = join(temporaryFolder(), 'notes.db');
  const other = new Sqlite(file).unsafeMode();
  other.exec(`create table notes (id integer primary key, title text not null collate nocase unique, at datetime collate nocase);
    create index notes_at on notes (at);
    insert into notes values (1, 'Sea', '2024-03-01 09:00:00');
    pragma writable_schema = on;
    update sqlite_master set sql = replace(sql, 'nocase', 'localized')`);
  other.close();
  const db = await connectForTest(file);
  const [Note] = await draftedModels(db);
  expect(await checkSchema(db, Note)).toEqual([]);
  expect(await db.repository(Note).find(1)).toMatchObject({ title: 'Sea', at: new Date('2024-03-01T09:00:00Z') });
});
