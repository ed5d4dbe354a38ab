import { belongsTo, column, hasMany, model } from 'bedeck/records';
import { checkSchema, draftMigration, migrate } from 'bedeck/schema';
import { onEachDatabase, run } from '../support/databases';
import { failureOf } from '../support/resources';
import { draftAndMigrate, folderWith, runAll, schemaFacts } from './support';

const id = column.id();
const { text, integer } = column;
class Shop extends model({ table: 'shops', columns: { id } }) {}
class Depot extends model({ table: 'depots', columns: { id } }) {}

const item = (value, more = {}) =>
  class Item extends model({ table: 'items', columns: { id, value, kind: text().default('Shop') }, ...more }) {};
const linkedTo = (target, options) => ({
  associations: { place: () => belongsTo(target, { foreignKey: 'value', ...options }) },
});
const uniqueWhere = (where) => ({ indexes: [{ on: ['value'], unique: true, where }] });
const messagesOf = async (db, ...models) => (await checkSchema(db, ...models)).map(({ message }) => message);

onEachDatabase('a changed model', (open, dialect) => {
  async function migratedWith(Item, ...values) {
    const [db, folder] = [await open(), folderWith()];
    await draftAndMigrate(db, folder, Shop, Depot, Item);
    for (const Parent of [Shop, Depot]) await db.repository(Parent).create();
    await db.repository(Item).insertAll(values.map((value) => ({ value })));
    return { db, folder };
  }

  test.each([
    ['refuses "b"', item(column.enum(['a'])), item(column.enum(['a', 'b'])), 'a'],
    ['also takes "b"', item(column.enum(['a', 'b'])), item(column.enum(['a'])), 'a'],
    ['takes any text', item(text()), item(column.enum(['a'])), 'a'],
    ['takes only some values', item(column.enum(['a'])), item(text()), 'a'],
    ['is NOT NULL', item(text()), item(text().nullable()), 'a'],
    ['may hold NULL', item(text().nullable()), item(text()), 'a'],
    ['its column has none', item(integer()), item(integer().default(-1)), 1],
    ['its column has another', item(text().default('a')), item(text().default("it's")), 'a'],
    ['its column has one', item(integer().default(0)), item(integer()), 1],
    ['has no unique index', item(text()), item(text().unique()), 'a'],
    ["does not declare its table's unique index", item(text().unique()), item(text()), 'a'],
    ['partial unique index', item(text(), uniqueWhere({ kind: 'a' })), item(text(), uniqueWhere({ kind: 'b' })), 'a'],
    ['no foreign key to "shops"', item(integer()), item(integer(), linkedTo(Shop)), 1],
    ['no foreign key to "depots"', item(integer(), linkedTo(Shop)), item(integer(), linkedTo(Depot)), 1],
    ['no index of its own', item(integer()), item(integer(), linkedTo({ Shop, Depot }, { foreignType: 'kind' })), 1],
    ['no index of its own', item(integer().unique(), linkedTo(Shop)), item(integer(), linkedTo(Shop)), 1],
  ])('is named and drafted: %s', async (finding, Before, After, value) => {
    const { db, folder } = await migratedWith(Before, value);
    expect(await messagesOf(db, Shop, Depot, After)).toContainEqual(expect.stringContaining(finding));
    await draftAndMigrate(db, folder, Shop, Depot, After);
    expect(await checkSchema(db, Shop, Depot, After)).toEqual([]);
    expect(await schemaFacts(db)).toEqual(await schemaFacts(await open(Shop, Depot, After)));
    expect(await db.repository(After).pluck('value')).toEqual([value]);
  });

  test.each(['decimal', 'real', 'text'])('is named, and not drafted, if an integer becomes %s', async (type) => {
    const { db } = await migratedWith(item(integer()), 1);
    const After = item(column[type]());
    expect(await messagesOf(db, After)).toEqual([
      expect.stringContaining(`Item.value is declared as ${type}, but its column is`),
    ]);
    expect(await draftMigration(db, After)).toBeUndefined();
  });

  test.each([
    [
      item(text().nullable()),
      item(text()),
      [null],
      'cannot be made required, since it is NULL in 1 row. Give those rows a value',
    ],
    [
      item(text()),
      item(text().unique()),
      ['a', 'a', 'b'],
      'cannot be made unique, since a value repeats in 2 rows. Update or delete',
    ],
    [
      item(text()),
      item(column.enum(['a'])),
      ['a', 'b'],
      'cannot be limited to "a", since it has another value in 1 row. Update',
    ],
    [
      item(integer()),
      item(integer(), linkedTo(Shop)),
      [1, 9],
      'cannot become a foreign key to shops, since it names a missing parent in 1 row. Update',
    ],
  ])('that the rows cannot follow changes nothing: %#', async (Before, After, values, advice) => {
    const { db, folder } = await migratedWith(Before, ...values);
    const before = await schemaFacts(db);
    const Other = model({ table: 'others', columns: { id } });
    expect(await failureOf(draftAndMigrate(db, folder, Other, Shop, After))).toMatchObject({
      code: 'MIGRATION_FAILED',
      message: expect.stringContaining(`items.value ${advice}`),
    });
    expect(await schemaFacts(db)).toEqual(before);
    expect(await db.repository(Before).order({ id: 'asc' }).pluck('value')).toEqual(values);
    await run(db, 'delete from items');
    expect(await migrate(db, folder)).toEqual(['2']);
  });

  test.each([
    [item(column.enum(['a'])), item(column.enum(['a', 'b']).nullable().default('b').unique())],
    [item(integer().nullable()), item(integer(), linkedTo(Shop))],
  ])('reaches an older database through a first migration that was drafted elsewhere: %#', async (Before, After) => {
    const old = await open(Shop, Before);
    await migrate(old, folderWith({ '1.mjs': await draftMigration(await open(), Shop, After) }));
    expect(await schemaFacts(old)).toEqual(await schemaFacts(await open(Shop, After)));
  });

  test('is named if its key has gained a part', async () => {
    const keyedBy = (value) => model({ table: 'items', columns: { id: integer().primaryKey(), value } });
    const db = await open(keyedBy(text()));
    expect(await messagesOf(db, keyedBy(text().primaryKey()))).toEqual([expect.stringContaining('only a part')]);
  });

  test("is warned of if it loses a unique rule in another program's table", async () => {
    const db = await open();
    await run(db, 'create table items (id integer primary key, value text not null unique)');
    const Item = model({ table: 'items', columns: { id: integer().primaryKey(), value: text() } });
    expect(await draftMigration(db, Item)).toContain("// WARNING: This drops a unique rule of 'items'");
  });

  test('keeps the rules that a user wrote, which are no findings', async () => {
    const { db, folder } = await migratedWith(item(integer()), 1);
    await runAll(
      db,
      'create index items_value_index on items (value)',
      'create unique index one_of_each on items (value, kind)',
      "alter table items add column size text default 's' constraint sizes check (size in ('s', 'm'))",
      'alter table items add column shop integer references shops (id) on delete set null',
    );
    const before = await schemaFacts(db);
    expect(await checkSchema(db, Shop, item(integer()))).toEqual([]);
    await draftAndMigrate(db, folder, Shop, item(integer().nullable()));
    await draftAndMigrate(db, folder, Shop, item(integer()));
    expect(await schemaFacts(db)).toEqual(before);
    await expect(run(db, "update items set size = 'l'")).rejects.toThrow('sizes');
  });

  test("keeps a foreign key when the parent's model, which may declare it, is not given", async () => {
    const Item = item(integer());
    class Owner extends model({
      table: 'shops',
      columns: { id },
      associations: { items: () => hasMany(Item, { foreignKey: 'value' }) },
    }) {}
    const db = await open(Owner, Item);
    expect(await checkSchema(db, Item)).toEqual([]);
    expect(await messagesOf(db, Shop, Item)).toEqual([
      expect.stringContaining('has no association for its table\'s foreign key from "value"'),
    ]);
  });

  test('is named, and not drafted, if another model of its table disagrees', async () => {
    const { db } = await migratedWith(item(text()));
    const models = [item(text()), item(text().nullable())];
    expect(await messagesOf(db, ...models)).toEqual([expect.stringMatching(/is NOT NULL.*a migration of your own/)]);
    expect(await draftMigration(db, ...models)).toBeUndefined();
  });

  test.each([
    ['createTables', (db, models) => db.createTables(...models)],
    ['a draft', (db, models) => draftAndMigrate(db, folderWith(), ...models)],
  ])('gets two unique indexes that would share a name, from %s', async (_name, make) => {
    const tableWith = (table, name) =>
      model({ table, columns: { id, [name]: text() }, indexes: [{ on: [name], unique: true }] });
    const models = [tableWith('order', 'item_code'), tableWith('order_item', 'code')];
    const db = await open();
    await make(db, models);
    for (const [Model, values] of [
      [models[0], { item_code: 'a' }],
      [models[1], { code: 'a' }],
    ])
      await expect(db.repository(Model).insertAll([values, values])).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
      });
  });

  test('can have its rules removed when their names had to be shortened', async () => {
    const [table, name] = ['t'.repeat(60), 'c'.repeat(60)];
    const longWith = (declared, indexes) => model({ table, columns: { id, [name]: declared }, indexes });
    const [db, folder] = [await open(), folderWith()];
    await draftAndMigrate(
      db,
      folder,
      longWith(column.enum(['a']).unique(), [{ on: ['id', name], unique: true, where: { id: { gt: 0 } } }]),
    );
    await draftAndMigrate(db, folder, longWith(text(), []));
    expect(await schemaFacts(db)).toEqual(await schemaFacts(await open(longWith(text(), []))));
  });

  if (dialect === 'postgres') {
    test("adds a value to one of PostgreSQL's enums, and makes it the default, in one run", async () => {
      const db = await open();
      await runAll(
        db,
        `create type "Mood" as enum ('sad')`,
        `create type size as enum ('s')`,
        'create table items (id serial primary key, mood "Mood" not null, sizes size[] not null)',
      );
      const columns = {
        id,
        mood: column.enum(['sad', 'glad']).default('glad'),
        sizes: column.array(column.enum(['s', 'm'])),
      };
      const Item = model({ table: 'items', columns });
      await draftAndMigrate(db, folderWith(), Item);
      expect(await checkSchema(db, Item)).toEqual([]);
      expect(await run(db, "insert into items (sizes) values ('{m}') returning mood")).toEqual([{ mood: 'glad' }]);
    });
  }
});
