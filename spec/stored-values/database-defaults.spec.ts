import { withEffect } from 'bedeck/behaviors';
import { column, model } from 'bedeck/records';
import { checkSchema, draftModels } from 'bedeck/schema';
import { onEachDatabase, openDatabase, run } from '../support/databases';
import { failureOf } from '../support/resources';

const postsWith = (at) =>
  class Post extends model({ table: 'posts', columns: { id: column.id(), at, title: column.text().nullable() } }) {};

describe.each([
  ['unix-ms', 1],
  ['unix', 1000],
])('a SQLite column of %s times whose default is CURRENT_TIMESTAMP', (form, unitMs) => {
  const Post = postsWith(column.timestamp().storedAs(form).databaseDefault());
  const day = (number) => new Date(Date.UTC(2024, 2, number));
  const asText = (number) => `'2024-03-0${number} 00:00:00'`;

  async function prismaTable(...literals) {
    const db = await openDatabase('sqlite');
    await run(db, 'create table posts (id integer primary key, at DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP, title)');
    for (const literal of literals) await run(db, `insert into posts (at) values (${literal})`);
    return { db, posts: db.repository(Post) };
  }

  test('gets the present time as a number, on each way of inserting', async () => {
    const { db, posts } = await prismaTable(day(1) / unitMs);
    const before = Date.now() - unitMs;
    const post = await posts.create();
    await posts.insertAll([{ title: 'a' }, { title: 'b' }]);
    await posts.upsertAll([{ id: 1 }, { id: 9 }], { on: 'id' });

    expect(await run(db, 'select distinct typeof(at) as kind from posts')).toEqual([{ kind: 'integer' }]);
    expect((await posts.find(post.id)).at).toEqual(post.at);
    expect(await posts.where({ at: { gte: new Date(before), lte: new Date() } }).count()).toBe(4);
  });

  test('keeps a time that is given', async () => {
    const { posts } = await prismaTable();
    await posts.create({ id: 7, at: day(1), title: 'a' });
    expect({ ...(await posts.first()) }).toEqual({ id: 7, at: day(1), title: 'a' });
  });

  test('is drafted as numbers, even where the default has written most rows', async () => {
    const { db } = await prismaTable(asText(1), asText(2), day(3) / unitMs);
    expect(await draftModels(db)).toContain(`at: column.timestamp().storedAs('${form}').databaseDefault()`);
    expect(await checkSchema(db, Post)).toEqual([]);
  });

  test.each(['title', 'at', 'title, at'])(
    'matches and sorts text among the numbers, with an index on %s',
    async (on) => {
      const { db, posts } = await prismaTable(day(2) / unitMs, day(4) / unitMs, asText(1), asText(3));
      await run(db, `create index by_time on posts (${on})`);

      expect(
        await posts
          .where({ at: { lt: day(4) } })
          .order({ at: 'asc' })
          .pluck('at'),
      ).toEqual([1, 2, 3].map(day));
      expect((await posts.findBy({ at: day(3) })).id).toBe(4);
      expect((await posts.order({ at: 'asc' }).first()).at).toEqual(day(1));
      expect((await posts.order({ at: 'desc' }).first()).at).toEqual(day(4));
    },
  );

  test('is iterated whole, newest first', async () => {
    const { db, posts } = await prismaTable(asText(1));
    await run(db, 'create index by_time on posts (at)');
    await posts.insertAll(Array.from({ length: 2500 }, (_, index) => ({ at: day(2 + index) })));
    const ids = [];
    for await (const { id } of posts.order({ at: 'desc' })) ids.push(id);
    expect(ids).toEqual(Array.from({ length: 2501 }, (_, index) => 2501 - index));
  });
});

test('checkSchema names Unix times that are declared on a timestamp of PostgreSQL', async () => {
  const db = await openDatabase('postgres', postsWith(column.timestamp()));
  const [finding] = await checkSchema(db, postsWith(column.timestamp().storedAs('unix')));
  expect(finding.message).toContain('Declare it as column.timestamp(),');
});

onEachDatabase('a default that cannot be read', (open, dialect) => {
  async function setUp() {
    const db = await open();
    const key = dialect === 'sqlite' ? 'integer' : 'serial';
    await run(db, `create table posts (id ${key} primary key, at text default 'never', title text)`);
    const heard = [];
    class Hears {
      constructor(private readonly post) {}

      save(options) {
        return withEffect(
          this.post,
          () => this.post.save(options),
          ({ values }) => heard.push(values),
        );
      }
    }
    const posts = db.repository(postsWith(column.timestamp().databaseDefault())).with(Hears);
    return { db, posts, heard };
  }

  test('the error says that the row was stored, and effects hear of it', async () => {
    const { posts, heard } = await setUp();
    const post = posts.build({ title: 'a' });
    const error = await failureOf(post.save());

    expect(error.message).toMatch(/^This Post was stored.*Post\.at holds "never"/);
    expect(heard).toEqual([{ id: 1, title: 'a' }]);
    await post.update({ at: new Date(0) });
    expect(await posts.pluck('at')).toEqual([new Date(0)]);
  });

  test('in a transaction, it says that the commit decides', async () => {
    const { db, posts, heard } = await setUp();
    await expect(db.transaction(() => posts.create())).rejects.toThrow('stored if its transaction commits');
    expect(await posts.count()).toBe(0);
    expect(heard).toEqual([]);
  });
});
