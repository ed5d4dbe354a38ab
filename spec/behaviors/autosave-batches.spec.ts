import { withArguments } from 'bedeck';
import {
  atomically,
  AutosavesChildren,
  CountsInParent,
  LocksOptimistically,
  LogsSaves,
  Timestamps,
  Transactional,
  Validates,
} from 'bedeck/behaviors';
import { belongsTo, column, hasAndBelongsToMany, hasMany, model, unique } from 'bedeck/records';
import { connectForTest, emptyTarget, onEachDatabase, openDatabase, run, statementsDuring } from '../support/databases';
import { failureOf } from '../support/resources';

class Album extends model({
  table: 'albums',
  columns: { id: column.id(), photosCount: column.integer().default(0) },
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

const MODELS = [Album, Photo, Note, Tag];
const counts = withArguments(CountsInParent, { album: 'photosCount' });
const batching = withArguments(AutosavesChildren, { batch: true });
const around = (save) => withArguments(Around, save);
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
const inMemory = (photos) => photos.map(({ id, name }) => [id, name]);

onEachDatabase('new siblings in an autosave', (open, dialect) => {
  const insertsFor = (rows, batches) => (dialect === 'postgres' ? batches : rows);

  test('with stock layers, share an insert and a count, and take no savepoint', async () => {
    const [db, lines] = [await open(...MODELS), []];
    const logs = withArguments(LogsSaves, { info: (line) => lines.push(line.split(' saved')[0]) });
    const { album, photos } = build(db, [counts, LocksOptimistically, Timestamps, logs, Transactional]);
    const statements = await statementsDuring(db, () => album.saveOrThrow());

    expect([PHOTO_INSERT, /^update "albums"/, /savepoint/].map((each) => matching(statements, each))).toEqual([
      insertsFor(3, 1),
      1,
      0,
    ]);
    expect(inMemory(photos)).toEqual(await stored(db));
    expect(lines).toEqual(['Photo 1', 'Photo 2', 'Photo 3']);
    expect([album.photosCount, album.changes, await db.repository(Album).pluck('photosCount')]).toEqual([3, {}, [3]]);
    expect(photos.map((photo) => [photo.changes, photo.savedChanges.name[1]])).toEqual(
      ['a', 'b', 'c'].map((name) => [{}, name]),
    );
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
    expect([await db.repository(Note).pluck('photoId'), (await album.reload()).photosCount]).toEqual([[3], 450]);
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
    expect(photos.map(({ isNew, id, updatedAt }) => [isNew, id, updatedAt])).toEqual(
      Array(3).fill([true, undefined, null]),
    );

    photos[2].name = 'c';
    await album.saveOrThrow();
    expect([album.photosCount, inMemory(photos)]).toEqual([3, await stored(db)]);
  });

  test.each([
    ['a layer', (look) => around((photo, save) => save().then((isSaved) => (look(photo), isSaved)))],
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
    expect([matching(statements, PHOTO_INSERT), matching(statements, /^update "albums"/)]).toEqual([3, 3]);
  });

  test('go one by one past a validator, which may look at the table', async () => {
    const db = await open(...MODELS);
    const { album } = build(db, [withArguments(Validates, unique('name')), counts], { names: ['a', 'a'] });
    expect([await album.save(), album.errors]).toEqual([
      false,
      [{ path: 'photos.1.name', message: 'is already taken' }],
    ]);
    expect([album.photosCount, await stored(db)]).toEqual([0, []]);
  });

  test("keep their savepoints beneath a user's layer, which may carry on after a failure", async () => {
    const db = await open(...MODELS);
    const renames = around((photo, save) => save().catch(() => ((photo.name += '2'), save())));
    const { album } = build(db, [counts, renames], { names: ['a', 'a'] });
    await album.saveOrThrow();
    expect([album.photosCount, await db.repository(Photo).pluck('name')]).toEqual([2, ['a', 'a2']]);
  });

  test('do not meet what Transactional has undone of a sibling that was refused', async () => {
    const db = await open(...MODELS);
    const reserves = around(async (photo, save) => {
      await db.repository(Tag).insertAll([{ id: 7, name: photo.name }]);
      return photo.name !== 'a' && save();
    });
    const { album } = build(db, [reserves, Transactional], { names: ['a', 'b'] });
    expect([await album.save(), album.errors]).toEqual([false, [{ path: 'photos.0', message: 'was not saved' }]]);
  });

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
    expect([underWay, await stored(db), photos.map(({ isNew }) => isNew)]).toEqual([0, [], [true, true, true]]);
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
    expect([photos[0].name, (await album.reload()).photosCount]).toEqual(['z', 3]);
  });

  test('a wrong option is named', async () => {
    const db = await open(...MODELS);
    expect(() => build(db, [], { autosaves: withArguments(AutosavesChildren, { bach: true }) })).toThrow(/bach/);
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
