import { connect } from 'bedeck/records';
import { sql } from 'kysely';
import { repositories, Track } from '../database/bedeck-models.js';
import { newTrack, schema, seed } from '../database/fixture.js';
import { serve } from '../support/processes.js';

const rows = Number(process.argv[2]);

const ready = (async () => {
  const db = await connect(':memory:');
  for (const statement of [...schema('sqlite'), ...seed(rows / 10)])
    await db.transaction(() => sql.raw(statement).execute(db.kysely));
  return { db, ...repositories(db) };
})();

function heap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** Each gives the number of tracks that it dealt with. */
const TIMED = {
  load: async ({ tracks }) => (await tracks.all()).length,
  preload: async ({ albums }) =>
    (await albums.preload('tracks').all()).reduce((count, album) => count + album.tracks.target.length, 0),
  async iterate({ tracks }) {
    let count = 0;
    for await (const track of tracks) count += Math.sign(track.id);
    return count;
  },
  async autosave({ albums }) {
    const album = albums.build({ title: 'New' });
    for (let index = 0; index < rows; index++) album.tracks.build(newTrack(index));
    await album.saveOrThrow();
    return album.tracks.count();
  },
};

const MEMORY = {
  /** The heap's growth at each tenth of the way. */
  async streamed({ tracks }) {
    const before = heap();
    const samples = [];
    for await (const track of tracks) if (track.id % (rows / 10) === 0) samples.push(heap() - before);
    return samples;
  },
  async dropped({ tracks }) {
    const before = heap();
    for (let index = 0; index < rows; index++) await tracks.build(newTrack(index)).validate();
    return heap() - before;
  },
  async held({ db, tracks }) {
    const sizes = [];
    for (const repository of [db.repository(Track), tracks]) sizes.push(await bytesEach(repository));
    return sizes;
  },
};

async function bytesEach(repository) {
  const before = heap();
  const records = await repository.limit(100_000).all();
  return (heap() - before) / records.length;
}

serve(async (name) => {
  const subject = await ready;
  if (name in MEMORY) return MEMORY[name](subject);
  const startedAt = performance.now();
  const result = await TIMED[name](subject);
  const time = performance.now() - startedAt;
  await subject.tracks.where({ id: { gt: rows } }).deleteAll();
  return { time, result };
});
