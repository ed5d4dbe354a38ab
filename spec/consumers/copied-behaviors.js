// Runs one program with the stock behaviours and again with copies of them, which scripts/behavior-copies.js has built.
import assert from 'node:assert/strict';
import { withArguments } from 'bedeck';
import * as originals from 'bedeck/behaviors';
import { belongsTo, column, connect, hasMany, model } from 'bedeck/records';
import * as copies from './built-copies/index.js';

const stamped = { id: column.id(), updatedAt: column.timestamp().nullable(), deletedAt: column.timestamp().nullable() };

class Album extends model({
  table: 'albums',
  columns: { ...stamped, photosCount: column.integer().default(0) },
  associations: { photos: () => hasMany(Photo) },
}) {}

class Photo extends model({
  table: 'photos',
  columns: { ...stamped, albumId: column.integer(), filePath: column.text(), version: column.integer().default(0) },
  associations: { album: () => belongsTo(Album) },
}) {}

class Nothing {}

/** Layers for an album and for its photos. `note` hears each call of a collaborator. */
const USE_CASES = {
  counted: (from) => ({ album: [], photo: [withArguments(from.CountsInParent, { album: 'photosCount' })] }),
  batchable: (from, note) => ({
    album: [
      withArguments(from.DecoratesAssociations, { photos: from.Timestamps }),
      withArguments(from.DecoratesCollections, { photos: Nothing }),
    ],
    photo: [
      withArguments(from.CountsInParent, { album: 'photosCount' }),
      withArguments(from.TouchesParents, 'album'),
      withArguments(from.CreatesThumbnails, { create: (path) => note(`create ${path}`) }),
      withArguments(from.RemovesThumbnails, { remove: (path) => note(`remove ${path}`) }),
      withArguments(from.LogsSaves, { info: note }),
      from.LocksOptimistically,
      from.Transactional,
    ],
  }),
  tenant: (from, note) => ({
    album: [from.SoftDeletes],
    photo: [
      withArguments(from.Audits, ({ kind, key }) => note(`${kind} ${key.id}`)),
      from.SoftDeletes,
      withArguments(from.StaysWithin, { version: 0 }),
    ],
  }),
  oneByOne: (from, note) => ({
    album: [withArguments(from.SavesThrough, from.saveCommand({ afterCommit: () => note('committed') }))],
    photo: [
      withArguments(from.Validates, { validate: () => [] }),
      withArguments(from.EnqueuesJob, { enqueue: note }, 'index', ({ id }) => id),
      withArguments(from.LogsSaves, { info: note }, { when: ({ id }) => id > 5 }),
    ],
  }),
};

async function transcript(target, from, layersOf) {
  const [db, lines] = [await connect(target), []];
  await db.createTables(Album, Photo);
  const layers = layersOf(from, (line) => lines.push(line));
  const albums = db
    .with(Album, from.AutosavesChildren, withArguments(from.DestroysDependents, { photos: 'destroy' }), ...layers.album)
    .with(Photo, ...layers.photo)
    .repository(Album);
  const stop = db.onQuery(({ sql }) => lines.push(sql));

  const album = albums.build();
  const [first] = [...'abcdefghij'].map((filePath) => album.photos.build({ filePath }));
  await album.saveOrThrow();
  const linesToCreate = lines.length;
  await first.update({ filePath: 'z' });
  await album.destroy();

  stop();
  for (const table of ['photos', 'albums']) await db.kysely.schema.dropTable(table).execute();
  await db.close();
  return { lines, linesToCreate };
}

for (const [name, copy] of Object.entries(copies)) {
  assert.notEqual(copy, originals[name]);
  if (/^[A-Z]/.test(name))
    assert([transcript, ...Object.values(USE_CASES)].join().includes(`from.${name}`), `No use case here has ${name}`);
}

const postgres = process.argv[2];
for (const target of [':memory:', postgres]) {
  for (const layersOf of Object.values(USE_CASES))
    assert.deepEqual(await transcript(target, copies, layersOf), await transcript(target, originals, layersOf));
}
assert.equal((await transcript(postgres, copies, USE_CASES.counted)).linesToCreate, 5);
