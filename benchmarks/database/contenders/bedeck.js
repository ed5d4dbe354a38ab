import { connect } from 'bedeck/records';
import { sql } from 'kysely';
import { repositories } from '../bedeck-models.js';
import { newTrack } from '../fixture.js';
import { totalLength } from '../workloads.js';

export async function open(url, options) {
  const db = await connect(url ?? ':memory:');
  const { albums, tracks } = repositories(db, options);
  // As in any real program, a transaction has run, so Node is tracking async context from here on.
  const query = (text) => db.transaction(async () => (await sql.raw(text).execute(db.kysely)).rows);
  const prepare = () => ({
    async find(count) {
      let total = 0;
      for (let id = 1; id <= count; id++) total += (await tracks.find(id)).milliseconds;
      return total;
    },
    load: async () => totalLength(await tracks.all()),
    preload: async () =>
      (await albums.preload('tracks').all()).reduce((total, album) => total + totalLength(album.tracks.target), 0),
    async update(count) {
      for (let id = 1; id <= count; id++) {
        const track = await tracks.find(id);
        track.milliseconds++;
        await track.save();
      }
    },
    async insert(count) {
      for (let index = 0; index < count; index++) await tracks.create({ albumId: 1, ...newTrack(index) });
    },
    async saveAlbum(count) {
      for (let round = 0; round < count; round++) {
        const album = albums.build({ title: 'New' });
        for (let index = 0; index < 10; index++) album.tracks.build(newTrack(index));
        await album.save();
      }
    },
  });
  return { query, prepare };
}
