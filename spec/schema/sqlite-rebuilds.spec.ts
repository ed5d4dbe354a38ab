import { join } from 'node:path';
import { column, model } from 'bedeck/records';
import { checkSchema, draftMigration, migrate } from 'bedeck/schema';
import { openDatabase, run } from '../support/databases';
import { failureOf } from '../support/resources';
import { draftAndMigrate, folderWith, migrationOf, runAll } from './support';

class Album extends model({ table: 'albums', columns: { id: column.id(), title: column.text().nullable() } }) {}

const BY_HAND = [
  'create table fresh (id integer primary key, title text)',
  'insert into fresh select * from albums',
  'drop table albums',
  'alter table fresh rename to albums',
];

async function openWith(...statements) {
  const db = await openDatabase('sqlite');
  await runAll(db, ...statements);
  return db;
}

const openAlbums = () =>
  openWith(
    'create table albums (id integer primary key, title text not null)',
    'create table photos (album_id integer references albums on delete cascade)',
    'create table covers (album_id integer references albums on delete set null)',
    "insert into albums values (1, 'Sea')",
    'insert into photos values (1)',
    'insert into covers values (1)',
  );
const children = (db) => run(db, 'select album_id from photos union all select album_id from covers');
const BOTH_KEPT = [{ album_id: 1 }, { album_id: 1 }];
const sqlOf = async (db, name) => (await run(db, `select sql from sqlite_master where name = '${name}'`))[0].sql;

describe.each([
  ['a draft', (db) => draftMigration(db, Album)],
  ['a migration written by hand', () => migrationOf(...BY_HAND)],
])('a SQLite table that is rebuilt by %s', (_name, textFor) => {
  test('keeps the rows that cascade from it, and foreign keys are on again afterwards', async () => {
    const db = await openAlbums();
    await migrate(db, folderWith({ '1.mjs': await textFor(db) }));
    expect(await children(db)).toEqual(BOTH_KEPT);
    expect(await checkSchema(db, Album)).toEqual([]);
    await expect(run(db, 'insert into photos values (9)')).rejects.toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
  });

  test('is refused inside a transaction, where foreign keys stay on', async () => {
    const db = await openAlbums();
    const folder = folderWith({ '1.mjs': await textFor(db) });
    const { message } = await db.transaction(() => failureOf(migrate(db, folder)));
    expect(message).toMatch(/migrate,? outside/);
    expect(await children(db)).toEqual(BOTH_KEPT);
  });
});

describe("the check of SQLite's foreign keys", () => {
  test('undoes a run that leaves orphans', async () => {
    const db = await openAlbums();
    await run(db, 'delete from covers');
    expect(await failureOf(migrate(db, folderWith({ '1.mjs': migrationOf('delete from albums') })))).toMatchObject({
      code: 'MIGRATION_FAILED',
      message: expect.stringContaining('photos.album_id would name rows that albums does not have'),
    });
    expect(await run(db, 'select title from albums')).toEqual([{ title: 'Sea' }]);
    expect(await run(db, 'pragma foreign_keys')).toEqual([{ foreign_keys: 1 }]);
  });

  test('passes the faults that the file had before', async () => {
    const db = await openAlbums();
    await runAll(
      db,
      'pragma foreign_keys = off',
      'insert into photos values (9)',
      'create table odd (title references albums (title))',
    );
    expect(await migrate(db, folderWith({ '1.mjs': migrationOf(...BY_HAND) }))).toEqual(['1']);
    expect(await run(db, 'pragma foreign_keys')).toEqual([{ foreign_keys: 0 }]);
  });

  test('still applies to work that arrives during the run', async () => {
    const db = await openAlbums();
    let write;
    db.onQuery(({ sql }) => {
      if (sql === 'pragma foreign_keys = off')
        write = failureOf(db.outsideTransaction(() => run(db, 'insert into photos values (9)')));
    });
    await migrate(db, folderWith({ '1.mjs': migrationOf(...BY_HAND) }));
    expect(await write).toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
  });
});

test('an effect of a migration runs with foreign keys on', async () => {
  const db = await openAlbums();
  let setting;
  globalThis.queueEffect = () => db.afterCommit(async () => (setting = await run(db, 'pragma foreign_keys')));
  await migrate(db, folderWith({ '1.mjs': 'export const up = () => queueEffect();' }));
  expect(setting).toEqual([{ foreign_keys: 1 }]);
});

test('a migration can drop a broken view', async () => {
  const db = await openWith('create view broken as select * from gone');
  expect(await migrate(db, folderWith({ '1.mjs': migrationOf('drop view broken') }))).toEqual(['1']);
});

describe('a drafted rebuild', () => {
  test('keeps all that the models do not describe', async () => {
    const table = (title) => `CREATE TABLE [albums] ( -- a comment, with a comma and a ( or '
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      \`title\` VARCHAR(9)${title} COLLATE NOCASE CHECK (albums.title IS NOT NULL OR id > 0) /* not null */,
      "not null" ANY DEFAULT 'not null, unique', loud TEXT GENERATED ALWAYS AS (upper(title)) STORED,
      CONSTRAINT short CHECK (length(title) < 9), UNIQUE (title, "not null") ON CONFLICT REPLACE)`;
    const db = await openWith(
      table(' CONSTRAINT named NOT NULL ON CONFLICT IGNORE'),
      'create table log (title)',
      "create index by_length on albums (length(title) desc) where title <> ''",
      'create trigger logs after insert on Albums begin insert into log values (new.title); end',
      'create trigger renames after delete on log begin update albums set title = null; end',
      'create view titles as select title from albums',
      `insert into albums (id, title, "not null") values (1, 'Sea', x'00ff'), (2, '007', 9007199254740993), (7, 'Gone', 0.1)`,
      'delete from albums where id = 7',
    );
    const state = async () => ({
      objects: await run(
        db,
        "select name, sql from sqlite_master where name <> 'albums' and name not like '%kysely%' order by name",
      ),
      rows: await run(db, 'select id, quote(title), quote("not null"), loud from albums'),
      log: await run(db, 'select * from log, titles'),
    });
    const before = await state();
    await draftAndMigrate(db, folderWith(), Album);
    expect(await sqlOf(db, 'albums')).toBe(table(''));
    expect(await state()).toEqual(before);
    expect(await db.repository(Album).create()).toMatchObject({ id: 8 });
  });

  test.each([
    ['', 'select rowid, name from tags'],
    ['without rowid, strict', 'select name from tags'],
  ])('keeps the identity of rows that have no numbered key %s', async (options, query) => {
    const db = await openWith(
      `create table tags (name text primary key, note text not null) ${options}`,
      "insert into tags values ('a', ''), ('c', ''), ('b', '')",
      "delete from tags where name = 'a'",
    );
    const before = await run(db, query);
    await draftAndMigrate(
      db,
      folderWith(),
      model({ table: 'tags', columns: { name: column.text().primaryKey(), note: column.text().nullable() } }),
    );
    expect(await run(db, query)).toEqual(before);
  });

  test.each([
    ['a default null', { default: 'x' }, "a default 'x'"],
    ['a int default -1 not null', { default: null }, 'a int not null'],
    ["a default (lower('X')) null", { nullable: false }, "a default (lower('X')) not null"],
    [
      'a references t on delete set default not deferrable not null',
      { nullable: true },
      'a references t on delete set default not deferrable',
    ],
    ['a references t on update set null default 1', { default: '2' }, "a references t on update set null default '2'"],
    ['a not null -- why\n', { default: 'x' }, "a not null default 'x' -- why\n"],
    [
      "a, CONSTRAINT c CHECK (a IN ('x')), unique (a)",
      { allow: ['y'] },
      `a constraint "c" check ("a" in ('y', 'x')), unique (a)`,
    ],
    ["a, check (a in ('x'))", { allow: ['y'], forbid: ['x'] }, `a check ("a" in ('y'))`],
  ])('edits only its own clause of: %s', async (before, change, after) => {
    const db = await openWith(`create table t (id integer primary key, ${before})`);
    await db.kysely.introspection.editor.changeColumn('t', 'A', change);
    expect(await sqlOf(db, 't')).toBe(`CREATE TABLE t (id integer primary key, ${after})`);
  });

  test("is refused under Kysely's own Migrator, which leaves foreign keys on", async () => {
    const db = await openAlbums();
    const { up } = await import(join(folderWith({ '1.mjs': await draftMigration(db, Album) }), '1.mjs'));
    await expect(db.kysely.transaction().execute(up)).rejects.toThrow("Run this with Bedeck's migrate");
    expect(await children(db)).toEqual(BOTH_KEPT);
  });
});
