import Sqlite from 'better-sqlite3';
import { withArguments } from 'bedeck';
import { Audits, Transactional } from 'bedeck/behaviors';
import { adaptTypeOrm } from 'bedeck/typeorm';
import pg from 'pg';
import { DataSource, Entity, EntitySchema, PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } from 'typeorm';
import { onEachDatabase } from '../../support/databases';
import { afterThisTest } from '../../support/resources';
import { aroundSave } from '../../support/users';
import { id, text } from '../typeorm/support';
import { auditing, collecting, emptyDatabase } from './support';

class Album {}
class Photo {}
class Tag {}
class Credit {}
class Animal {}
class Dog extends Animal {}
class Entry {}

const boom = new Error('boom');
const REFUSED = { code: 'BULK_WRITE_REFUSED' };
const number = { type: Number, nullable: true };
const TABLES = ['albums', 'photos', 'tags', 'album_tags', 'credits', 'animals'];
const schema = (target, tableName, columns, more) =>
  new EntitySchema({ name: target.name, target, tableName, columns, ...more });

function entities(orphanedRowAction) {
  const joinTable = (name) => ({ name, joinColumn: { name: 'albumId' }, inverseJoinColumn: { name: 'tagId' } });
  const key = { type: Number, primary: true };
  return [
    schema(
      Album,
      'albums',
      { id, name: text },
      {
        relations: {
          photos: { type: 'one-to-many', target: 'Photo', inverseSide: 'album', cascade: ['insert', 'update'] },
          tags: { type: 'many-to-many', target: 'Tag', joinTable: joinTable('album_tags') },
          credited: { type: 'many-to-many', target: 'Tag', joinTable: { ...joinTable('credits'), synchronize: false } },
        },
      },
    ),
    schema(
      Photo,
      'photos',
      { id, name: text, views: number, deletedAt: { type: Date, nullable: true, deleteDate: true } },
      {
        relations: {
          album: {
            type: 'many-to-one',
            target: 'Album',
            inverseSide: 'photos',
            orphanedRowAction,
            onDelete: 'CASCADE',
          },
        },
      },
    ),
    schema(Tag, 'tags', { id, name: text }, { relations: { cover: { type: 'many-to-one', target: 'Photo' } } }),
    schema(Credit, 'credits', { albumId: key, tagId: key }),
    schema(
      Animal,
      'animals',
      { id, name: text },
      { inheritance: { pattern: 'STI', column: { name: 'kind', type: String } } },
    ),
    new EntitySchema({ name: 'Dog', target: Dog, type: 'entity-child', columns: {} }),
    schema(Entry, 'entries', { id, json: text }),
  ];
}

/** Album 1 has the photos 1 and 2, and the tag 1. Photo 3 is soft-removed. */
async function setUp(dialect, { orphans, more = [], store, ...options } = {}) {
  const { target, rows } = await emptyDatabase(dialect);
  const database =
    dialect === 'sqlite'
      ? { type: 'better-sqlite3', driver: Sqlite, database: target }
      : { type: 'postgres', driver: pg, url: target, poolSize: 2 };
  const source = new DataSource({
    ...database,
    entities: [...entities(orphans), ...more],
    synchronize: true,
    ...options,
  });
  const orm = adaptTypeOrm(source);
  const { manager } = await source.initialize();
  afterThisTest(() => source.destroy());
  const [tag] = await manager.save(Tag, [{ name: 'sea' }, { name: 'sun' }]);
  await manager.save(Album, { name: 'May', tags: [tag], photos: [{ name: 'a', views: 0 }, { name: 'b' }] });
  await manager.save(Photo, { name: 'c', deletedAt: new Date(0) });
  store ??= (json, { native }) => native.insert(Entry, { json });
  const subscribe = (subscriber) => source.subscribers.push(subscriber);
  return { source, manager, orm, rows, subscribe, ...auditing(orm, rows, TABLES, store) };
}

const builder = (manager) => manager.createQueryBuilder();
const ofAlbum = (manager, relation) => builder(manager).relation(Album, relation).of(1);
const BULK_CALLS = {
  insert: (manager) => manager.insert(Photo, { name: 'x' }),
  update: (manager) => manager.update(Photo, 1, { name: 'x' }),
  upsert: (manager) => manager.upsert(Photo, { id: 9, name: 'x' }, ['id']),
  delete: (manager) => manager.delete(Photo, 1),
  softDelete: (manager) => manager.softDelete(Photo, 1),
  restore: (manager) => manager.restore(Photo, 3),
  increment: (manager) => manager.increment(Photo, { id: 1 }, 'views', 1),
  decrement: (manager) => manager.decrement(Photo, { id: 1 }, 'views', 1),
  "a repository's update": (manager) => manager.getRepository(Photo).update(1, { name: 'x' }),
  'an update in a transaction': (manager) => manager.transaction((inner) => inner.update(Photo, 1, { name: 'x' })),
  'a builder with no listeners': (manager) =>
    builder(manager).update(Photo, { name: 'x' }).callListeners(false).execute(),
  'a builder by table name': (manager) => builder(manager).delete().from('photos').execute(),
  "a builder's clone": (manager) => builder(manager).update(Photo, { name: 'x' }).clone().execute(),
  "a relation builder's add": (manager) => ofAlbum(manager, 'photos').add(3),
  "a relation builder's remove": (manager) => ofAlbum(manager, 'photos').remove(1),
  "a relation builder's set": (manager) => builder(manager).relation(Photo, 'album').of(1).set(null),
};

onEachDatabase('TypeORM under Audits', (_open, dialect) => {
  test.each(Object.keys(BULK_CALLS))('%s is refused', async (name) => {
    const { manager, expectRefused } = await setUp(dialect);
    await expectRefused(() => BULK_CALLS[name](manager), 'Photo');
  });

  test("clear is refused, and so is a runner's clearTable", async () => {
    const { source, manager, expectRefused } = await setUp(dialect);
    await manager.save(new Dog());
    await expectRefused(() => manager.clear(Animal), 'Animal');
    await manager.save(new Dog());
    const runner = source.createQueryRunner();
    await expectRefused(() => runner.clearTable('animals'), 'Animal').finally(() => runner.release());
  });

  test('a builder is judged where it runs, by its table however that is spelt', async () => {
    const { manager, audited, expectRefused } = await setUp(dialect);
    const early = builder(manager).update(dialect === 'sqlite' ? 'PHOTOS' : 'public.photos', { name: 'x' });
    expect(audited.during(() => early.getSql())).toMatch(/^UPDATE/);
    await expectRefused(() => early.execute(), 'Photo');
  });

  if (dialect === 'postgres') {
    test('a write inside a read is refused', async () => {
      const { manager, expectRefused } = await setUp(dialect);
      const deletion = builder(manager).delete().from(Photo).returning('id');
      const read = builder(manager).addCommonTableExpression(deletion, 'gone').select('*').from('gone', 'gone');
      await expectRefused(() => read.getRawMany(), 'Photo');
    });

    test('a table of the same name in another schema passes', async () => {
      const { manager, rows, audited } = await setUp(dialect);
      await rows('create schema old');
      await rows('create table old.photos (name text)');
      await audited.during(() =>
        builder(manager).insert().into('old.photos', ['name']).values({ name: 'x' }).execute(),
      );
      expect(await rows('select name from old.photos')).toEqual([{ name: 'x' }]);
    });
  }

  test("a use case's repository refuses them too, in place of any other use case", async () => {
    const { audited, contents, manager } = await setUp(dialect);
    const [photos, before] = [audited.repository(Photo), await contents()];
    await expect(photos.update(1, { name: 'x' })).rejects.toMatchObject(REFUSED);
    await expect(photos.extend({}).increment({ id: 1 }, 'views', 1)).rejects.toMatchObject(REFUSED);
    await expect(photos.clear()).rejects.toMatchObject(REFUSED);
    await expect(photos.createQueryBuilder('photo').delete().clone().execute()).rejects.toMatchObject(REFUSED);
    await expect(photos.createQueryBuilder().relation('album').of(1).set(null)).rejects.toMatchObject(REFUSED);
    const inTransaction = manager.transaction((inner) => inner.withRepository(photos).delete(1));
    await expect(inTransaction).rejects.toMatchObject(REFUSED);
    expect(await contents()).toEqual(before);
    await audited.during(() => audited.without(Audits).repository(Photo).update(1, { name: 'x' }));
    expect(await photos.countBy({ name: 'x' })).toBe(1);
  });

  test.each(['nullify', 'delete', 'soft-delete'])(
    'an orphan to %s is refused before its parent is written',
    async (orphans) => {
      const { manager, orm, audits, expectRefused } = await setUp(dialect, { orphans });
      const save = (photos) => () =>
        manager.save(Album, { id: 1, name: `${photos.length}`, photos }, { transaction: false });
      await expectRefused(save([{ id: 1 }]), 'Photo');
      await expectRefused(save([]), 'Photo', orm.with(Photo, audits));
    },
  );

  test('a refusal in a later chunk undoes the earlier ones, also in a transaction that goes on', async () => {
    const { manager, orm, audits, contents } = await setUp(dialect);
    const before = await contents();
    await manager.transaction(async (inner) => {
      const save = () => inner.save(Album, [{ name: 'June' }, { id: 1, photos: [] }], { chunk: 1 });
      await expect(orm.with(Photo, audits).during(save)).rejects.toMatchObject(REFUSED);
    });
    expect(await contents()).toEqual(before);
  });

  test('a key that is set without a cascade is refused', async () => {
    const relations = (name, type, target, inverseSide) => ({ relations: { [name]: { type, target, inverseSide } } });
    const more = [
      new EntitySchema({ name: 'Shelf', columns: { id }, ...relations('books', 'one-to-many', 'Book', 'shelf') }),
      new EntitySchema({ name: 'Book', columns: { id }, ...relations('shelf', 'many-to-one', 'Shelf', 'books') }),
    ];
    const { manager, audited, rows } = await setUp(dialect, { more });
    const book = await manager.save('Book', {});
    await expect(audited.during(() => manager.save('Shelf', { books: [book] }))).rejects.toMatchObject(REFUSED);
    expect(await rows('select * from shelf')).toEqual([]);
  });

  test('saves, cascades and removals are audited, also where there is no transaction', async () => {
    const { manager, audited, summaries } = await setUp(dialect);
    await audited.during(async () => {
      const album = await manager.save(Album, { name: 'June', photos: [{ name: 'x' }] });
      await manager.save(Album, { ...album, name: 'July' }, { listeners: false, transaction: false });
      await manager.recover(Photo, await manager.softRemove(Photo, album.photos[0]));
      await manager.remove(Photo, album.photos);
    });
    expect(await summaries()).toEqual([
      'create Album',
      'create Photo',
      'update Album',
      'destroy Photo',
      'update Photo',
      'destroy Photo',
    ]);
  });

  test('join rows, raw SQL, and the bulk writes of other entities pass', async () => {
    const { manager, orm, audits, expectPassed } = await setUp(dialect);
    await expectPassed(() => manager.save(Album, { id: 1, tags: [{ id: 2 }] }));
    await expectPassed(() => ofAlbum(manager, 'tags').addAndRemove(1, 2));
    await expectPassed(() => manager.query("update photos set name = 'x'"));
    await expectPassed(() => manager.update(Tag, 1, { name: 'x' }), orm.with([Album, Photo], audits));
  });

  test('what the database cascades passes', async () => {
    const { manager, audited, summaries, rows } = await setUp(dialect);
    await audited.during(() => manager.remove(Album, { id: 1 }));
    expect(await summaries()).toEqual(['destroy Album']);
    expect(await rows('select name from photos')).toEqual([{ name: 'c' }]);
  });

  test('a join table that has an entity is like any other', async () => {
    const { manager, audited, summaries, expectRefused } = await setUp(dialect);
    await expectRefused(() => manager.save(Album, { id: 1, credited: [{ id: 1 }] }), 'Credit');
    await expectRefused(() => ofAlbum(manager, 'credited').remove(1), 'Credit');
    await audited.during(() => manager.save(Credit, { albumId: 1, tagId: 2 }));
    expect(await summaries()).toEqual(['create Credit']);
  });

  test("a write through a base class is refused if it may reach a subclass's rows", async () => {
    const { manager, orm, audits, summaries, expectRefused } = await setUp(dialect);
    const dogs = orm.with(Animal, Transactional).with(Dog, audits);
    await dogs.during(() => manager.save([new Dog(), new Animal()]));
    const { id } = await manager.findOneBy(Dog, {});
    await expectRefused(() => manager.update(Animal, id, { name: 'Rex' }), 'Dog', dogs);
    await expectRefused(() => manager.save(Animal, { id, name: 'Fido' }), 'Dog', dogs);
    expect(await summaries()).toEqual(['create Dog']);
  });

  test.each(['closure-table', 'materialized-path', 'nested-set'])('a %s tree is kept in order', async (type) => {
    @Entity()
    @Tree(type)
    class Node {
      @PrimaryGeneratedColumn() id;
      @TreeParent() parent;
      @TreeChildren() children;
    }
    const { manager, audited, summaries } = await setUp(dialect, { more: [Node] });
    const nodes = manager.getTreeRepository(Node);
    const parent = await audited.during(async () => {
      const root = await nodes.save({});
      const [first, second] = [await nodes.save({ parent: root }), await nodes.save({ parent: root })];
      await nodes.save({ id: second.id, parent: first });
      return first;
    });
    expect(await nodes.countDescendants(parent)).toBe(2);
    expect(await summaries()).toEqual(['create Node', 'create Node', 'create Node', 'update Node']);
  });

  test('migrations and the query cache work', async () => {
    class Nothing1700000000000 {
      async up() {}
    }
    const { source, manager, audited, rows } = await setUp(dialect, {
      cache: true,
      migrations: [Nothing1700000000000],
    });
    await audited.during(async () => {
      await source.runMigrations();
      await manager.find(Photo, { cache: true });
    });
    expect(await rows('select name from migrations')).toEqual([{ name: 'Nothing1700000000000' }]);
    expect(await rows('select id from "query-result-cache"')).toHaveLength(1);
  });

  test.each([{}, { photos: [{ name: 'x' }] }])(
    "a subscriber's bulk write is refused, in a save of %j",
    async (album) => {
      const { manager, subscribe, expectRefused } = await setUp(dialect);
      subscribe({ listenTo: () => Album, afterInsert: (event) => event.manager.update(Album, 1, { name: 'x' }) });
      await expectRefused(() => manager.save(Album, structuredClone(album)), 'Album');
    },
  );

  test('a decorator outside Audits cannot hand its entity to TypeORM, and one inside can', async () => {
    const { manager, orm, audits, audited, entries, expectRefused } = await setUp(dialect);
    const SavesItself = aroundSave(async (save, album) => {
      await album.database.native.save(Album, album);
      return save();
    });
    const rename = (name) => () => manager.save(Album, { id: 1, name });
    await expectRefused(rename('June'), 'Album', audited.with(Album, SavesItself));
    await orm.with(Album, SavesItself, audits).during(rename('July'));
    expect(await entries()).toMatchObject([{ changes: { name: ['June', 'July'] } }]);
  });

  test('under likeHooks, a save with no listeners is refused', async () => {
    const { manager, audited, contents } = await setUp(dialect);
    const before = await contents();
    audited.makeDefault({ likeHooks: true });
    const save = manager.save(Album, { name: 'June' }, { listeners: false });
    await expect(save).rejects.toThrow(/^A call with listeners: false would write Album .* Leave that option out/);
    expect(await contents()).toEqual(before);
  });

  test("a store may save its entry, and that is part of the write's transaction", async () => {
    const store = (json, { native }) => native.save(Entry, { json });
    const { manager, orm, audited, summaries, contents } = await setUp(dialect, { store });
    await audited.during(() => manager.save(Album, { photos: [{}, {}] }));
    expect(await summaries()).toEqual(['create Album', 'create Photo', 'create Photo']);
    const before = await contents();
    const failing = withArguments(Audits, (_entry, database) => store('{}', database).then(() => Promise.reject(boom)));
    await expect(orm.withEvery(failing).during(() => manager.save(Album, {}))).rejects.toBe(boom);
    expect(await contents()).toEqual(before);
  });

  test('an entry is plain JSON, with the keys of related entities', async () => {
    const big = {
      type: 'text',
      nullable: true,
      transformer: { to: (value) => value?.toString(), from: (text) => text && BigInt(text) },
    };
    const toTag = { type: 'many-to-one', target: 'Tag' };
    const Scan = new EntitySchema({
      name: 'Scan',
      columns: {
        id,
        size: big,
        takenAt: { type: Date },
        bytes: { type: dialect === 'sqlite' ? 'blob' : 'bytea' },
        notes: { type: 'simple-json' },
      },
      embeddeds: {
        place: { schema: new EntitySchema({ name: 'Place', columns: { city: text }, relations: { tag: toTag } }) },
      },
      relations: { album: { type: 'many-to-one', target: 'Album' }, later: { ...toTag, lazy: true } },
    });
    const { manager, orm } = await setUp(dialect, { more: [Scan] });
    const { audited, entries } = collecting(orm);
    const [album, tag] = [
      await manager.findOne(Album, { where: { id: 1 }, relations: { photos: true } }),
      { id: 1, name: 'sea' },
    ];
    for (const photo of album.photos) photo.album = album;
    const scan = {
      size: 2n ** 60n,
      takenAt: new Date(0),
      bytes: Buffer.from('hi'),
      notes: { tags: ['a'], none: undefined },
    };
    await audited.during(async () => {
      await manager.save(Scan, { ...scan, place: { city: 'Oslo', tag }, album, __later__: tag });
      await manager.save(Scan, {
        id: 1,
        size: 1n,
        place: { city: 'Rome' },
        album: null,
        __later__: { id: 2, name: 'sun' },
      });
      await manager.softRemove(Photo, album.photos[0]);
    });
    const [oslo, size] = [{ city: 'Oslo', tag: { id: 1 } }, '1152921504606846976'];
    expect(entries[0]).toEqual({
      model: 'Scan',
      key: { id: 1 },
      kind: 'create',
      changes: {
        id: [null, 1],
        size: [null, size],
        takenAt: [null, '1970-01-01T00:00:00.000Z'],
        bytes: [null, 'aGk='],
        notes: [null, { tags: ['a'] }],
        place: [null, oslo],
        album: [null, { id: 1 }],
        later: [null, { id: 1 }],
      },
    });
    expect(entries[1].changes).toEqual({
      size: [size, '1'],
      place: [oslo, { ...oslo, city: 'Rome' }],
      album: [{ id: 1 }, null],
      later: [{ id: 1 }, { id: 2 }],
    });
    expect(entries[2]).toMatchObject({
      kind: 'destroy',
      key: { id: 1 },
      changes: { name: ['a', null], album: [{ id: 1 }, null] },
    });
  });
});
