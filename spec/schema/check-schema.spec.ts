import { column, hasAndBelongsToMany, model } from 'bedeck/records';
import { checkSchema } from 'bedeck/schema';
import { onEachDatabase, run } from '../support/databases';
import { Album, openLibrary, Photo, Tag } from '../support/library';

const id = column.integer().primaryKey();

onEachDatabase('checkSchema', (open, dialect) => {
  async function findings(columnsSql, columns, more = {}, ...statements) {
    const db = await open();
    for (const statement of [`create table things (id integer primary key, ${columnsSql})`, ...statements])
      await run(db, statement);
    class Thing extends model({ table: 'things', columns: { id, ...columns }, ...more }) {}
    return checkSchema(db, Thing);
  }

  test('finds nothing wrong with what createTables made', async () => {
    expect(await checkSchema((await openLibrary(open)).db, Album, Photo, Tag)).toEqual([]);
    const values = {
      uuid: crypto.randomUUID(),
      text: 'a',
      integer: 1,
      bigint: 1n,
      real: 0.5,
      decimal: '1.0',
      boolean: true,
      date: '2024-03-01',
      timestamp: new Date(),
      json: {},
      blob: Buffer.of(1),
    };
    const columns = {
      ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, column[name]().default(value)])),
      id: column.id(),
      state: column.enum(['a']).default('a').unique(),
      list: column.array(column.text()).default(['a']),
      seen: column
        .timestamp()
        .storedAs('unix')
        .default(() => new Date()),
    };
    class Everything extends model({
      table: 'everything',
      columns,
      indexes: [{ on: ['text', 'date'], unique: true }],
    }) {}
    const db = await open(Everything);
    await db.repository(Everything).create();
    expect(await checkSchema(db, Everything)).toEqual([]);
  });

  test.each([
    ['valu text', column.text().nullable(), /no column.*Did you mean "valu"/],
    ['value text not null', column.integer(), /declared as integer.*column\.text\(\)/],
    ['value integer not null', column.text(), /declared as text.*column\.integer\(\)/],
    ['value text', column.text(), /may hold NULL\. Add \.nullable\(\)/],
    ['value text not null', column.text().nullable(), /NOT NULL\. Remove \.nullable\(\)/],
    ["value text default 'a'", column.text().nullable(), /Add \.databaseDefault\(\)/],
    ['value text not null', column.text().databaseDefault(), /no default in the database/],
    ['value integer generated always as (id * 2) stored', column.integer().nullable(), /Add \.generated\(\)/],
    ['value text not null', column.text().unique(), /no unique index/],
  ])('%s: %#', async (sql, value, message) => {
    expect(await findings(sql, { value })).toEqual([
      { model: 'Thing', attribute: 'value', message: expect.stringMatching(message) },
    ]);
  });

  test.each([
    ['2024-03-01 09:00:00', column.timestamp(), ".storedAs('sql')"],
    ['2024-03-01T09:00:00.000Z', column.timestamp().storedAs('sql'), 'Remove .storedAs'],
    ['t', column.boolean(), ".storedAs('t/f')"],
    ['gone', column.enum(['live']), 'holds "gone"'],
  ])('the stored value %s', async (stored, value, message) => {
    const found = await findings('value text not null', { value }, {}, `insert into things values (1, '${stored}')`);
    expect(found).toEqual([{ model: 'Thing', attribute: 'value', message: expect.stringContaining(message) }]);
  });

  test.each([
    [{}, { table: 'nothing' }, 'no table "nothing"'],
    [{}, {}, 'the required column "value"'],
    [{ id: column.integer(), value: id }, {}, "the table's own key: id"],
    [{ value: column.integer() }, { indexes: [{ on: ['value'] }] }, 'lacks its index on value'],
    [{}, { table: 'counts' }, 'Add readonly: true'],
    [
      { value: column.integer() },
      { associations: { tags: () => hasAndBelongsToMany(Tag) } },
      'The join table "tags_things"',
    ],
  ])('a fault of the whole model: %#', async (columns, more, message) => {
    const found = await findings(
      'value integer not null',
      columns,
      more,
      'create view counts as select max(id) as id from things',
    );
    expect(found.map((finding) => finding.message)).toContainEqual(expect.stringContaining(message));
  });

  test('names a key that the database does not number', async () => {
    const found = await findings(
      'a integer',
      { id: column.id() },
      { table: 'plain' },
      'create table plain (id int primary key)',
    );
    expect(found).toEqual([
      { model: 'Thing', attribute: 'id', message: expect.stringContaining('does not number it') },
    ]);
  });

  if (dialect === 'postgres') {
    test('names an enum that has other values', async () => {
      const statements = ["create type mood as enum ('sad', 'glad')", 'alter table things add value mood not null'];
      const [{ message }] = await findings('a integer', { value: column.enum(['sad']) }, {}, ...statements);
      expect(message).toContain("column.enum(['sad', 'glad'])");
    });
  }
});
