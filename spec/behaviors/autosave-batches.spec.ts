import { withArguments } from 'bedeck';
import {
  atomically,
  AutosavesChildren,
  CountsInParent,
  DecoratesAssociations,
  EnqueuesJob,
  LocksOptimistically,
  LogsSaves,
  Timestamps,
  Transactional,
  Validates,
} from 'bedeck/behaviors';
import { belongsTo, column, hasAndBelongsToMany, hasMany, model, recordTools, unique } from 'bedeck/records';
import {
  connectForTest,
  emptyTarget,
  onEachDatabase,
  openDatabase,
  run,
  statementsDuring,
  verbsDuring,
} from '../support/databases';
import { failureOf } from '../support/resources';

class Shelf extends model({
  table: 'shelves',
  columns: { id: column.id() },
  associations: { albums: () => hasMany(Album) },
}) {}
class Album extends model({
  table: 'albums',
  columns: { id: column.id(), shelfId: column.integer().nullable(), photosCount: column.integer().default(0) },
  associations: { photos: () => hasMany(Photo), tags: () => hasAndBelongsToMany(Tag) },
}) {}
class Photo extends model({
  table: 'photos',
  columns: {
    id: column.id(),
    albumId: column.integer(),
    name: column.text().unique(),
    version: column.integer().default(0),
    updatedAt: column.timestamp().nullable(),
  },
  associations: { album: () => belongsTo(Album), notes: () => hasMany(Note) },
}) {}
class Note extends model({
  table: 'notes',
  columns: { id: column.id(), photoId: column.integer() },
  associations: { photo: () => belongsTo(Photo) },
}) {}
class Tag extends model({ table: 'tags', columns: { id: column.id(), name: column.text() } }) {}

/** A user's layer, whose `save` is `around`. */
class Around {
  constructor(record, around) {
    Object.assign(this, { record, around });
  }
  save(options) {
    return this.around(this.record, () => this.record.save(options));
  }
}

/** The same, with the promise that it cannot tell a batch. */
class BatchableAround extends Around {
  static '~traits' = { batchable: true };
}

/** As a user would write `CountsInParent` for new photos. */
class CountsPhotos {
  static '~traits' = { batchable: true };
  #photo;

  constructor(photo) {
    this.#photo = photo;
  }
  save(options) {
    const count = ({ values }) => recordTools(this.#photo).association('album').moveCount('photosCount', {}, values);
    return atomically(this.#photo, () => this.#photo.save(options), count);
  }
}

class CountsIfTold extends CountsPhotos {
  static '~traits' = { batchable: (isBatchable) => isBatchable };
}

const MODELS = [Album, Photo, Note, Tag];
const counts = withArguments(CountsInParent, { album: 'photosCount' });
const batching = withArguments(AutosavesChildren, { batch: true });
const around = (save) => withArguments(Around, save);
const batchable = (save) => withArguments(BatchableAround, save);
const matching = (statements, pattern) => statements.filter((each) => pattern.test(each)).length;
const PHOTO_INSERT = /^insert into "photos"/;

function build(db, layers, { names = ['a', 'b', 'c'], autosaves = AutosavesChildren } = {}) {
  const album = db
    .with(Photo, ...layers)
    .with(Album, autosaves)
    .repository(Album)
    .build();
  return { album, photos: names.map((name) => album.photos.build({ name })) };
}

const stored = (db) => db.repository(Photo).pluck('id', 'name');
const storedNames = (db) => db.repository(Photo).pluck('name');
const storedCounts = (db) => db.repository(Album).pluck('photosCount');
const inMemory = (photos) => photos.map(({ id, name }) => [id, name]);

onEachDatabase('new siblings in an autosave', (open, dialect) => {
  const insertsFor = (rows, batches) => (dialect === 'postgres' ? batches : rows);

  test('with stock layers, share an insert and a count, and take no savepoint', async () => {
    const [db, lines] = [await open(...MODELS), []];
    const logs = withArguments(LogsSaves, { info: (line) => lines.push(line.split(' saved')[0]) });
    const { album, photos } = build(db, [counts, LocksOptimistically, Timestamps, logs, Transactional]);
    const statements = await statementsDuring(db, () => album.saveOrThrow());

    expect(matching(statements, PHOTO_INSERT)).toBe(insertsFor(3, 1));
    expect(matching(statements, /^update "albums"/)).toBe(1);
    expect(matching(statements, /savepoint/)).toBe(0);
    expect(inMemory(photos)).toEqual(await stored(db));
    expect(lines).toEqual(['Photo 1', 'Photo 2', 'Photo 3']);
    expect(album.photosCount).toBe(3);
    expect(album.changes).toEqual({});
    expect(await storedCounts(db)).toEqual([3]);
    expect(photos.map(({ changes }) => changes)).toEqual([{}, {}, {}]);
    expect(photos.map(({ savedChanges }) => savedChanges.name[1])).toEqual(['a', 'b', 'c']);
  });

  test('keep their order and keys, whatever lies between them', async () => {
    const db = await open(...MODELS);
    const names = Array.from({ length: 450 }, (_, index) => `photo ${index}`);
    const { album, photos } = build(db, [counts], { names });
    photos[2].notes.build();
    photos[449].id = 1000;
    const statements = await statementsDuring(db, () => album.saveOrThrow());

    expect(await stored(db)).toEqual(names.map((name, index) => [index === 449 ? 1000 : index + 1, name]));
    expect(inMemory(photos)).toEqual(await stored(db));
    expect(matching(statements, PHOTO_INSERT)).toBe(insertsFor(450, 6));
    expect(await db.repository(Note).pluck('photoId')).toEqual([3]);
    expect(await storedCounts(db)).toEqual([450]);
  });

  test('are linked through a join table', async () => {
    const db = await open(...MODELS);
    const { album } = build(db, [], { names: [] });
    for (const name of ['sea', 'sky']) album.tags.build({ name });
    await album.saveOrThrow();
    expect(await album.tags.pluck('name')).toEqual(['sea', 'sky']);
  });

  test('are all undone when one breaks a constraint, and can be saved once that is mended', async () => {
    const db = await open(...MODELS);
    const { album, photos } = build(db, [counts, Timestamps], { names: ['a', 'b', 'a'] });
    expect(await failureOf(album.save())).toMatchObject({
      message: expect.stringContaining('Could not save this Photo'),
      attributes: ['name'],
    });
    expect(photos.map(({ isNew, id, updatedAt }) => ({ isNew, id, updatedAt }))).toEqual(
      Array(3).fill({ isNew: true, id: undefined, updatedAt: null }),
    );

    photos[2].name = 'c';
    await album.saveOrThrow();
    expect(album.photosCount).toBe(3);
    expect(inMemory(photos)).toEqual(await stored(db));
  });

  test.each([
    ['a layer', (look) => around((photo, save) => save().then((isSaved) => (look(photo), isSaved)))],
    ['the payload of a job', (look) => withArguments(EnqueuesJob, { enqueue() {} }, 'index', look)],
    ['the condition of a log', (look) => withArguments(LogsSaves, console, { when: look })],
  ])('go one by one where %s could tell', async (_, watcher) => {
    const [db, seen] = [await open(...MODELS), []];
    const look = (photo) => void seen.push(photo.album.target.photosCount);
    await build(db, [watcher(look), counts]).album.saveOrThrow();
    expect(seen).toEqual([0, 1, 2]);
  });

  test.each([
    ['photos', 'insert', [0, 1, 2]],
    ['albums', 'update', [1, 2, 3]],
  ])('go one by one where a trigger on %s could tell', async (table, event, seen) => {
    const db = await open(...MODELS);
    const note = 'insert into tags (name) select cast(photos_count as text) from albums;';
    if (dialect === 'postgres')
      await run(db, `create function note() returns trigger language plpgsql as $$ begin ${note} return null; end $$`);
    const body = dialect === 'postgres' ? 'execute function note()' : `begin ${note} end`;
    await run(db, `create trigger note after ${event} on ${table} for each row ${body}`);
    await build(db, [counts]).album.saveOrThrow();
    expect(await db.repository(Tag).pluck('name')).toEqual(seen.map(String));
  });

  test('go one by one with batch: false', async () => {
    const db = await open(...MODELS);
    const { album } = build(db, [counts], { autosaves: withArguments(AutosavesChildren, { batch: false }) });
    const statements = await statementsDuring(db, () => album.saveOrThrow());
    expect(matching(statements, PHOTO_INSERT)).toBe(3);
    expect(matching(statements, /^update "albums"/)).toBe(3);
  });

  test('go one by one past a validator, which may look at the table', async () => {
    const db = await open(...MODELS);
    const { album } = build(db, [withArguments(Validates, unique('name')), counts], { names: ['a', 'a'] });
    expect(await album.save()).toBe(false);
    expect(album.errors).toEqual([{ path: 'photos.1.name', message: 'is already taken' }]);
    expect(album.photosCount).toBe(0);
    expect(await stored(db)).toEqual([]);
  });

  test("keep their savepoints beneath a user's layer, which may carry on after a failure", async () => {
    const db = await open(...MODELS);
    const renames = around((photo, save) => save().catch(() => ((photo.name += '2'), save())));
    const { album } = build(db, [counts, renames], { names: ['a', 'a'] });
    await album.saveOrThrow();
    expect(album.photosCount).toBe(2);
    expect(await storedNames(db)).toEqual(['a', 'a2']);
  });

  test.each([undefined, true])(
    'do not meet what Transactional has undone of a refused sibling, with batch: %s',
    async (batch) => {
      const db = await open(...MODELS);
      const reserves = around(async (photo, save) => {
        await db.repository(Tag).insertAll([{ id: 7, name: photo.name }]);
        return photo.name !== 'a' && save();
      });
      const { album } = build(db, [reserves, Transactional], {
        names: ['a', 'b'],
        autosaves: withArguments(AutosavesChildren, { batch }),
      });
      expect(await album.save()).toBe(false);
      expect(album.errors).toEqual([{ path: 'photos.0', message: 'was not saved' }]);
    },
  );

  test('with the batch option, run up to their inserts in turn, and then to their ends', async () => {
    const [db, steps] = [await open(...MODELS), []];
    const notes = around(async (photo, save) => {
      steps.push(`before ${photo.name}`);
      await save();
      await db.repository(Tag).count();
      return steps.push(`after ${photo.name} ${photo.id}`) > 0;
    });
    await build(db, [notes, counts], { names: ['a', 'b'], autosaves: batching }).album.saveOrThrow();
    expect(steps).toEqual(
      dialect === 'postgres'
        ? ['before a', 'before b', 'after a 1', 'after b 2']
        : ['before a', 'after a 1', 'before b', 'after b 2'],
    );
  });

  test.each(['before', 'after'])('with the batch option, all end when a layer throws %s its write', async (when) => {
    const db = await open(...MODELS);
    let underWay = 0;
    const throws = around(async (photo, save) => {
      underWay++;
      try {
        if (photo.name !== 'b' || when === 'after') await save();
        if (photo.name === 'b') throw new Error('No b');
        return true;
      } finally {
        underWay--;
      }
    });
    const { album, photos } = build(db, [throws], { autosaves: batching });
    await expect(album.save()).rejects.toThrow('No b');
    expect(underWay).toBe(0);
    expect(await stored(db)).toEqual([]);
    expect(photos.filter(({ isNew }) => isNew)).toHaveLength(3);
  });

  test('with the batch option, a layer may take a savepoint, or save a sibling', async () => {
    const db = await open(...MODELS);
    const meddles = around(async (photo, save) => {
      if (photo.name === 'b') return atomically(photo, save);
      if (photo.name === 'c') await photos[0].update({ name: 'z' });
      return save();
    });
    const { album, photos } = build(db, [meddles, counts], { autosaves: batching });
    await album.saveOrThrow();
    expect(inMemory(photos).sort()).toEqual(await stored(db));
    expect(photos[0].name).toBe('z');
    expect(await storedCounts(db)).toEqual([3]);
  });

  test.each([
    ['a subclass that declares nothing', withArguments(class extends CountsInParent {}, { album: 'photosCount' }), 3],
    [
      'a subclass that declares it again',
      withArguments(
        class extends CountsInParent {
          static '~traits' = { batchable: true };
        },
        { album: 'photosCount' },
      ),
      1,
    ],
    ['a function of the arguments that gives true', withArguments(CountsIfTold, true), 1],
    ['a function of the arguments that gives false', withArguments(CountsIfTold, false), 3],
  ])('go by the trait of %s', async (_, layer, updates) => {
    const db = await open(...MODELS);
    const statements = await statementsDuring(db, () => build(db, [layer]).album.saveOrThrow());
    expect(matching(statements, /^update "albums"/)).toBe(updates);
    expect(await storedCounts(db)).toEqual([3]);
  });

  describe.each([undefined, true])('with batch: %s, an atomically that gives false is undone', (batch) => {
    const autosaves = withArguments(AutosavesChildren, { batch });
    const writeAndRefuse = (photo) =>
      atomically(photo, () =>
        photo.database
          .repository(Tag)
          .insertAll([{ name: 'stray' }])
          .then(() => false),
      );
    const validator = { validate: (photo) => writeAndRefuse(photo).then(() => []) };

    test.each([
      ['outside', [counts, withArguments(Validates, validator)]],
      ['beneath', [withArguments(Validates, validator), counts]],
    ])('in a validator %s CountsInParent', async (_, layers) => {
      const db = await open(...MODELS);
      await build(db, layers, { autosaves }).album.saveOrThrow();
      expect(await db.repository(Tag).count()).toBe(0);
      expect(await storedCounts(db)).toEqual([3]);
    });

    test.each([
      ['validator', { validator }, (Base) => class extends Base {}],
      [
        'save',
        {},
        (Base) =>
          class extends Base {
            async save(options) {
              await writeAndRefuse(this);
              return super.save(options);
            }
          },
      ],
    ])("in the model's own %s, directly beneath a batchable layer", async (_, definition, extend) => {
      const Item = extend(
        model({ table: 'items', columns: { id: column.id(), boxId: column.integer() }, ...definition }),
      );
      class Box extends model({
        table: 'boxes',
        columns: { id: column.id() },
        associations: { items: () => hasMany(Item) },
      }) {}
      const db = await open(Box, Item, Tag);
      const items = batchable((_item, save) => save());
      const box = db.repository(Box).with(withArguments(DecoratesAssociations, { items }), autosaves).build();
      box.items.build();
      await box.saveOrThrow();
      expect(await db.repository(Tag).count()).toBe(0);
    });

    test('in a batchable layer that carries on, along with the whole save', async () => {
      const db = await open(...MODELS);
      const { album } = build(db, [batchable((photo, save) => writeAndRefuse(photo).then(save))], { autosaves });
      await expect(album.save()).rejects.toThrow('A batchable layer carried on');
      expect(await db.repository(Tag).count()).toBe(0);
      expect(await stored(db)).toEqual([]);
    });
  });

  test('are all undone when a batchable layer refuses one after its write', async () => {
    const db = await open(...MODELS);
    const refuses = batchable((photo, save) => atomically(photo, async () => (await save()) && photo.name !== 'b'));
    const { album } = build(db, [refuses, counts]);
    expect(await album.save()).toBe(false);
    expect(album.errors).toEqual([{ path: 'photos.1', message: 'was not saved' }]);
    expect(await stored(db)).toEqual([]);
  });

  describe("of a middle parent, with a user's layer outside its AutosavesChildren", () => {
    const carriesOn = around((_album, save) => save().catch(() => true));
    const failsAfterB = batchable((photo, save) =>
      atomically(photo, save, () => photo.name === 'b' && Promise.reject(new Error('No b'))),
    );

    async function buildShelf(layers, names, batch) {
      const db = await open(...MODELS, Shelf);
      const shelf = db
        .with(Shelf, withArguments(AutosavesChildren, { batch }))
        .with(Album, AutosavesChildren, carriesOn)
        .with(Photo, ...layers)
        .repository(Shelf)
        .build();
      const album = shelf.albums.build();
      for (const name of names) album.photos.build({ name });
      return { db, shelf };
    }

    test('share an insert and a count', async () => {
      const { db, shelf } = await buildShelf([counts], ['a', 'b', 'c']);
      const statements = await statementsDuring(db, () => shelf.saveOrThrow());
      expect(matching(statements, PHOTO_INSERT)).toBe(insertsFor(3, 1));
      expect(matching(statements, /^update "albums"/)).toBe(1);
    });

    describe.each([undefined, false])('with batch: %s, lose only the one whose failure it catches', (batch) => {
      test.each([
        ['a layer', [counts, failsAfterB], ['a', 'b', 'c']],
        ['a constraint', [counts], ['a', 'a', 'c']],
      ])('from %s', async (_, layers, names) => {
        const { db, shelf } = await buildShelf(layers, names, batch);
        await shelf.saveOrThrow();
        expect(await storedNames(db)).toEqual(['a', 'c']);
        expect(await storedCounts(db)).toEqual([2]);
      });
    });

    test('with the batch option, never store the one whose failure it catches', async () => {
      const { db, shelf } = await buildShelf([counts, failsAfterB], ['a', 'b'], true);
      await shelf.saveOrThrow();
      expect(await stored(db)).toEqual([]);
      expect(await storedCounts(db)).toEqual([0]);
    });
  });

  test('a wrong option is named', async () => {
    const db = await open(...MODELS);
    expect(() => build(db, [], { autosaves: withArguments(AutosavesChildren, { bach: true }) })).toThrow(
      'no option "bach". It takes: batch. Did you mean "batch"?',
    );
    expect(() => build(db, [], { autosaves: withArguments(AutosavesChildren, 'photos', { batch: 1 }) })).toThrow(
      /true or false/,
    );
  });
});

test('a batch whose layers wait for each other ends with advice', async () => {
  const db = await connectForTest(await emptyTarget('postgres'), { waitTimeoutMs: 1000 });
  await db.createTables(...MODELS);
  const waits = around((photo, save) => (photo.name === 'b' ? new Promise(() => {}) : save()));
  await expect(build(db, [waits], { autosaves: batching }).album.save()).rejects.toThrow(/batch option/);
  expect(await stored(db)).toEqual([]);
});

test('a batch refuses keys that a trigger has put out of step', async () => {
  const db = await openDatabase('postgres', ...MODELS);
  await run(db, 'create function skip() returns trigger language plpgsql as $$ begin return null; end $$');
  await run(
    db,
    "create trigger skip before insert on photos for each row when (new.name = 'b') execute function skip()",
  );
  await expect(build(db, [], { autosaves: batching }).album.save()).rejects.toThrow(/ignored the insert of a Photo/);
  expect(await stored(db)).toEqual([]);
});

test("siblings go one by one where a default calls a function of the user's", async () => {
  const db = await openDatabase('postgres', ...MODELS);
  await run(db, 'alter table photos add place bigint');
  await run(db, 'create function next_place() returns bigint stable language sql as $$ select count(*) from photos $$');
  await run(db, 'alter table photos alter place set default next_place()');
  await build(db, []).album.saveOrThrow();
  expect(await run(db, 'select place::int from photos order by id')).toEqual([
    { place: 0 },
    { place: 1 },
    { place: 2 },
  ]);
});

test.each([
  ['CountsInParent', counts],
  ["a user's batchable layer", CountsPhotos],
])('an album of ten takes five round trips on PostgreSQL, with %s', async (_, layer) => {
  const db = await openDatabase('postgres', ...MODELS);
  const { album } = build(db, [layer], { names: [...'abcdefghij'] });
  expect(await verbsDuring(db, () => album.saveOrThrow())).toEqual(['begin', 'insert', 'insert', 'update', 'commit']);
  expect(await storedCounts(db)).toEqual([10]);
});

test.each([
  [
    'a row policy',
    3,
    'alter table photos enable row level security; create policy few on photos using (true) with check (has_room())',
  ],
  ["a check that calls the user's function", 3, 'alter table photos add check (has_room())'],
  [
    "a domain that calls the user's function",
    3,
    'create domain few as int check (has_room()); create domain fewer as few; alter table photos add extra fewer',
  ],
  [
    "a generated column that calls the user's function",
    3,
    'alter table photos add extra boolean generated always as (has_room()) stored',
  ],
  [
    'a default that runs a query',
    3,
    "alter table photos add extra text default length(query_to_xml('select 1', true, true, '')::text)",
  ],
  [
    "a default that is the statement's time",
    3,
    'alter table photos add extra timestamptz default statement_timestamp()',
  ],
  ['a check of built-in functions', 1, "alter table photos add check (length(name) > 0 and name in ('a', 'b', 'c'))"],
  [
    'the usual defaults',
    1,
    'alter table photos add a timestamp default now(), add b uuid default gen_random_uuid(), add c serial, add d date default current_date',
  ],
])('three siblings in a table with %s take %i inserts', async (_, inserts, change) => {
  const db = await openDatabase('postgres', ...MODELS);
  await run(
    db,
    'create function has_room() returns boolean immutable language plpgsql as $$ begin return (select count(*) < 9 from albums); end $$',
  );
  for (const statement of change.split('; ')) await run(db, statement);
  const statements = await statementsDuring(db, () => build(db, []).album.saveOrThrow());
  expect(matching(statements, PHOTO_INSERT)).toBe(inserts);
});
