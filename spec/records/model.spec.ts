import { column, hasMany, model } from 'bedeck/records';
import { sql } from 'kysely';
import { onEachDatabase, run } from '../support/databases';
import { Album, openLibrary, Photo } from '../support/library';

const id = column.id();

test.each([
  [{ columns: { id } }, /needs a table name/],
  [{ table: 't', columns: { id }, validators: [] }, /Did you mean "validator"/],
  [{ table: 't', columns: { name: column.text() } }, /has no primary key/],
  [{ table: 't', columns: { id }, indexes: [{ on: ['name'] }] }, /has no attribute "name"/],
  [{ table: 't', columns: { id, name: column.text } }, /needs a column such as column\.text\(\) for "name"/],
  [{ table: 't', columns: { id, errors: column.text() } }, /"errors".*named\('errors'\)/],
  [
    { table: 't', columns: { id, filePath: column.text(), file_path: column.text() } },
    /two attributes to the column "file_path"/,
  ],
  [{ table: 't', columns: { id, ['x'.repeat(64)]: column.text() } }, /1 to 63 bytes/],
  [{ table: 't', columns: { id, size: column.integer().default('big') } }, /t\.size expects a whole number/],
  [
    { table: 't', columns: { id }, associations: { save: () => hasMany(Photo) } },
    /"t" has the association "save".*Rename/,
  ],
  [{ table: 't', columns: { id }, associations: { id: () => hasMany(Photo) } }, /one of its attributes/],
  [{ table: 't', columns: { id }, associations: { photos: hasMany(Photo) } }, /needs a thunk/],
  [{ table: 't', columns: { id }, scopes: { first: (query) => query } }, /scope "first"/],
  [{ table: 't', columns: { id }, validator: () => [] }, /expects a validator/],
])('a wrong definition says what to change: %#', (definition, message) => {
  expect(() => model(definition)).toThrow(message);
});

onEachDatabase('createTables', (open, dialect) => {
  test('makes join tables, foreign keys and their indexes, and can be run again', async () => {
    const { db, photos, tags } = await openLibrary(open);
    await db.createTables(Photo, Album);
    const indexes = await run(
      db,
      dialect === 'sqlite'
        ? "select name from sqlite_master where type = 'index'"
        : 'select indexname as name from pg_indexes where schemaname = current_schema()',
    );
    expect(
      indexes
        .map(({ name }) => name)
        .filter((name) => name.endsWith('_index'))
        .sort(),
    ).toEqual([
      'nodes_parent_id_index',
      'photos_album_id_index',
      'photos_tags_tag_id_index',
      'shares_album_id_index',
      'shares_viewer_id_index',
    ]);
    await (await photos.create()).tags.create({ name: 'sea' });
    await expect(run(db, 'insert into photos_tags values (1, 1)')).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    await expect(run(db, 'insert into photos_tags values (1, 9)')).rejects.toMatchObject({
      code: 'FOREIGN_KEY_VIOLATION',
    });
    await tags.deleteAll();
    expect(await run(db, 'select * from photos_tags')).toEqual([]);
  });

  test('maps names to snake_case, and quotes them', async () => {
    const names = {
      imageURL: 'image_url',
      HTMLBody: 'html_body',
      line2Text: 'line2_text',
      order: 'order',
      _rev: '_rev',
    };
    const columns = Object.fromEntries(Object.keys(names).map((name) => [name, column.text().default(name)]));
    class Odd extends model({
      table: 'select',
      columns: { id, ...columns, odd: column.text().named('a "b" c').default('odd') },
    }) {}
    const db = await open(Odd);
    await (await db.repository(Odd).create()).update({ odd: 'even' });
    expect(Object.keys((await sql`select * from "select"`.execute(db.kysely)).rows[0])).toEqual([
      'id',
      ...Object.values(names),
      'a "b" c',
    ]);
    expect(await db.repository(Odd).where({ odd: 'even' }).order({ order: 'asc' }).count()).toBe(1);
  });

  test('refuses what is not a model, and a method that an attribute would hide', async () => {
    const db = await open();
    class Clashing extends Album {
      title() {}
    }
    expect(() => db.repository(undefined)).toThrow(/expects a class that extends model/);
    expect(() => db.repository(Clashing)).toThrow(/both an attribute and a method or accessor named "title"/);
  });
});
