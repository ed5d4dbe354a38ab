import { BigIntType, EntitySchema } from '@mikro-orm/postgresql';
import { Transactional } from 'bedeck/behaviors';
import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { onEachDatabase } from '../../support/databases';
import { initMikroOrm, major } from '../harnesses/mikro-orm';
import { auditing, collecting, emptyDatabase } from './support';

const id = { type: 'number', primary: true };
const text = { type: 'string', nullable: true };
const TABLES = ['albums', 'photos', 'tags', 'album_tags', 'credits', 'animals'];

/** Album 1 has the photos 1 and 2, and the tag 1. Photo 3 has no album. */
async function setUp(dialect, { orphanRemoval = false, store, more = () => [], ...options } = {}) {
  class Album {}
  class Photo {}
  class Place {}
  class Tag {}
  class Credit {}
  class Animal {}
  class Dog extends Animal {}
  class Cat extends Animal {}
  class Entry {}
  const schema = (Class, tableName, properties, more) =>
    new EntitySchema({ class: Class, tableName, properties, ...more });
  const entities = [
    schema(Album, 'albums', {
      id,
      name: text,
      place: { kind: 'embedded', entity: () => Place, nullable: true },
      photos: { kind: '1:m', entity: () => Photo, mappedBy: 'album', orphanRemoval },
      tags: { kind: 'm:n', entity: () => Tag, pivotTable: 'album_tags' },
      credited: { kind: 'm:n', entity: () => Tag, pivotEntity: () => Credit },
    }),
    schema(Photo, 'photos', {
      id,
      name: text,
      album: { kind: 'm:1', entity: () => Album, nullable: true, deleteRule: 'cascade' },
    }),
    new EntitySchema({ class: Place, embeddable: true, properties: { city: text } }),
    schema(Tag, 'tags', { id, name: text }),
    schema(Credit, 'credits', {
      album: { kind: 'm:1', entity: () => Album, primary: true },
      tag: { kind: 'm:1', entity: () => Tag, primary: true },
    }),
    schema(Animal, 'animals', { id, name: text }, { discriminatorColumn: 'kind', abstract: true }),
    new EntitySchema({ class: Dog, extends: Animal, discriminatorValue: 'dog', properties: {} }),
    new EntitySchema({ class: Cat, extends: Animal, discriminatorValue: 'cat', properties: {} }),
    schema(Entry, 'entries', { id, json: { type: 'text' } }),
  ];
  const { target, rows } = await emptyDatabase(dialect);
  const mikro = await initMikroOrm(dialect, target, {
    entities: [...entities, ...more({ Album, Tag, Credit })],
    poolSize: 1,
    ...options,
  });
  await (mikro.schema.createSchema ?? mikro.schema.create).call(mikro.schema);
  const orm = adaptMikroOrm(mikro);
  const fork = () => mikro.em.fork();
  /** Makes the edits on a new fork, and flushes it. */
  const flushing = (edit) => async () => {
    const em = fork();
    await edit(em);
    await em.flush();
  };
  await flushing((em) =>
    em.create(Album, { name: 'May', tags: [{ name: 'sea' }], photos: [{ name: 'a' }, { name: 'b' }] }),
  )();
  await flushing((em) => [em.create(Photo, { name: 'c' }), em.create(Tag, { name: 'sun' })])();
  store ??= (em, Entry, json) => em.insert(Entry, { json });
  const shared = auditing(orm, rows, TABLES, (json, { native }) => store(native, Entry, json));
  return { mikro, orm, rows, fork, flushing, Album, Photo, Tag, Credit, Animal, Dog, Cat, ...shared };
}

const BULK_CALLS = {
  insert: (em, Photo) => em.insert(Photo, { name: 'x' }),
  insertMany: (em, Photo) => em.insertMany(Photo, [{ name: 'x' }, { name: 'y' }]),
  upsert: (em, Photo) => em.upsert(Photo, { id: 1, name: 'x' }),
  upsertMany: (em, Photo) =>
    em.upsertMany(Photo, [
      { id: 1, name: 'x' },
      { id: 2, name: 'y' },
    ]),
  nativeUpdate: (em, Photo) => em.nativeUpdate(Photo, 1, { name: 'x' }),
  nativeDelete: (em, Photo) => em.nativeDelete(Photo, 1),
  "a repository's nativeDelete": (em, Photo) => em.getRepository(Photo).nativeDelete({}),
  "the driver's nativeUpdateMany": (em, Photo) =>
    em.getDriver().nativeUpdateMany(Photo.name, [{ id: 1 }], [{ name: 'x' }]),
  "a builder's insert": (em, Photo) => em.qb(Photo).insert({ name: 'x' }).execute(),
  "a builder's update, in a transaction": (em, Photo) =>
    em.transactional((inner) => inner.qb(Photo).update({ name: 'x' }).execute()),
  "a builder's clone": (em, Photo) => em.qb(Photo).delete().clone().execute(),
  "a builder's truncate": (em, Photo) => em.qb(Photo).truncate().execute(),
};

onEachDatabase('MikroORM under Audits', (_open, dialect) => {
  test.each(Object.keys(BULK_CALLS))('%s is refused', async (name) => {
    const { fork, Photo, expectRefused } = await setUp(dialect);
    await expectRefused(() => BULK_CALLS[name](fork(), Photo), 'Photo');
  });

  if (major === 6) {
    test('a write by table name is refused', async () => {
      const { fork, expectRefused } = await setUp(dialect);
      await expectRefused(() => fork().qb('photos').update({ name: 'x' }), 'Photo');
      await expectRefused(
        () =>
          fork()
            .getDriver()
            .nativeInsertMany('photos', [{ name: 'y' }]),
        'Photo',
      );
    });
  }

  test.each([false, true])(
    'set and removeAll of an unloaded collection are refused, with orphanRemoval: %s',
    async (orphanRemoval) => {
      const { orm, audits, flushing, Album, Photo, expectRefused } = await setUp(dialect, {
        orphanRemoval,
        implicitTransactions: false,
      });
      const changing = (name, change) =>
        flushing(async (em) => {
          const album = Object.assign(await em.findOne(Album, 1), { name });
          await change(album.photos, em);
        });
      await expectRefused(
        changing('June', async (photos, em) => photos.set([await em.findOne(Photo, 1)])),
        'Photo',
      );
      await expectRefused(
        changing('July', (photos) => photos.removeAll()),
        'Photo',
        orm.with(Photo, audits),
      );
    },
  );

  test('a flush is audited, with its cascades, references and orphans', async () => {
    const { flushing, Album, Photo, audited, summaries } = await setUp(dialect, { orphanRemoval: true });
    const photosOf = async (em) => (await em.findOne(Album, 1, { populate: ['photos'] })).photos;
    await audited.during(async () => {
      await flushing((em) => em.create(Album, { place: { city: 'Oslo' }, photos: [{}], credited: [] }))();
      await flushing(async (em) => (await photosOf(em)).add(em.getReference(Photo, 3)))();
      await flushing(async (em) => (await photosOf(em)).remove(em.getReference(Photo, 1)))();
      await flushing((em) => em.remove(em.getReference(Photo, 2)))();
    });
    expect(await summaries()).toEqual([
      'create Album',
      'create Photo',
      'update Photo',
      'destroy Photo',
      'destroy Photo',
    ]);
  });

  test('pivot rows, raw SQL, and the bulk writes of other entities pass', async () => {
    const { orm, audits, fork, flushing, Album, Photo, Tag, expectPassed } = await setUp(dialect);
    await expectPassed(flushing(async (em) => (await em.findOne(Album, 1)).tags.set([em.getReference(Tag, 2)])));
    await expectPassed(() => fork().nativeUpdate(Album, 1, { tags: [1] }), orm.with([Photo, Tag], audits));
    await expectPassed(() => fork().execute("update photos set name = 'x'"));
    await expectPassed(() => fork().nativeUpdate(Tag, 1, { name: 'x' }), orm.with([Album, Photo], audits));
  });

  test('what the database cascades passes', async () => {
    const { flushing, Album, audited, summaries, rows } = await setUp(dialect);
    await audited.during(flushing((em) => em.remove(em.getReference(Album, 1))));
    expect(await summaries()).toEqual(['destroy Album']);
    expect(await rows('select name from photos')).toEqual([{ name: 'c' }]);
  });

  test('a pivot entity that the application has declared is like any other', async () => {
    const { flushing, Album, Tag, Credit, audited, entries, expectRefused } = await setUp(dialect);
    const credit = flushing(async (em) => (await em.findOne(Album, 1)).credited.add(em.getReference(Tag, 1)));
    await expectRefused(credit, 'Credit');
    await audited.during(flushing((em) => em.create(Credit, { album: 1, tag: 2 })));
    expect(await entries()).toMatchObject([{ kind: 'create', model: 'Credit', key: { album: 1, tag: 2 } }]);
  });

  test("a write through a base class is refused if it may reach a subclass's rows", async () => {
    const { orm, audits, fork, flushing, Animal, Dog, Cat, summaries, expectRefused } = await setUp(dialect);
    const dogs = orm.with(Animal, Transactional).with(Dog, audits);
    await dogs.during(flushing((em) => [em.create(Dog, { id: 1 }), em.create(Cat, { id: 2 })]));
    await expectRefused(() => fork().nativeUpdate(Animal, 1, { name: 'Rex' }), 'Dog', dogs);
    await expectRefused(
      flushing((em) => em.remove(em.getReference(Animal, 1))),
      'Dog',
      dogs,
    );
    expect(await summaries()).toEqual(['create Dog']);
  });

  test("a subscriber's bulk write is refused", async () => {
    const { mikro, flushing, Album, expectRefused } = await setUp(dialect);
    const afterCreate = ({ em }) => em.nativeUpdate(Album, 1, { name: 'x' });
    mikro.em.getEventManager().registerSubscriber({ afterCreate });
    await expectRefused(
      flushing((em) => em.create(Album, {})),
      'Album',
    );
  });

  test('a store may flush its entry', async () => {
    const store = (em, Entry, json) => em.persist(em.create(Entry, { json })).flush();
    const { flushing, Album, audited, summaries } = await setUp(dialect, { store });
    await audited.during(flushing((em) => em.create(Album, { photos: [{}, {}] })));
    expect(await summaries()).toEqual(['create Album', 'create Photo', 'create Photo']);
  });

  test('an entry is plain JSON, with the keys of related entities', async () => {
    class Scan {}
    class Spot {}
    const to = (entity, more) => ({ kind: 'm:1', entity: () => entity, nullable: true, ...more });
    const more = ({ Album, Tag, Credit }) => [
      new EntitySchema({ class: Spot, embeddable: true, properties: { city: text, tag: to(Tag) } }),
      new EntitySchema({
        class: Scan,
        properties: {
          id,
          size: { type: new BigIntType('bigint') },
          takenAt: { type: 'Date' },
          bytes: { type: 'blob' },
          notes: { type: 'json' },
          spot: { kind: 'embedded', entity: () => Spot },
          album: to(Album),
          tag: to(Tag, { ref: true }),
          credit: to(Credit),
        },
      }),
    ];
    const { orm, fork, flushing, Album, Credit } = await setUp(dialect, { more });
    await flushing((em) => [1, 2].map((tag) => em.create(Credit, { album: 1, tag })))();
    const [{ audited, entries }, em] = [collecting(orm), fork()];
    const album = await em.findOne(Album, 1, { populate: ['photos', 'tags'] });
    const [first, second] = await em.find(Credit, {}, { orderBy: { tag: 'asc' } });
    const plain = { size: 2n ** 50n, takenAt: new Date(0), bytes: Buffer.from('hi'), notes: { tags: ['a'] } };
    const scan = em.create(Scan, { ...plain, spot: { city: 'Oslo', tag: 1 }, album, tag: 1, credit: first });
    await audited.during(async () => {
      await em.flush();
      em.assign(scan, { size: 1n, album: null, tag: 2, credit: second }).spot.city = 'Rome';
      await em.flush();
      await em.remove(scan).flush();
    });
    const [oslo, size] = [{ city: 'Oslo', tag: 1 }, '1125899906842624'];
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
        spot: [null, oslo],
        album: [null, 1],
        tag: [null, 1],
        credit: [null, [1, 1]],
      },
    });
    expect(entries[1].changes).toEqual({
      size: [size, '1'],
      spot: [oslo, { city: 'Rome', tag: 1 }],
      album: [1, null],
      tag: [1, 2],
      credit: [
        [1, 1],
        [1, 2],
      ],
    });
    expect(entries[2]).toMatchObject({ kind: 'destroy', changes: { tag: [2, null], credit: [[1, 2], null] } });
  });
});
