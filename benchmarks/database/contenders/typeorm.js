import { DataSource, EntitySchema } from 'typeorm';
import { addBytes, countSave, newTrack, trimName } from '../fixture.js';
import { totalLength } from '../workloads.js';

const id = { type: Number, primary: true, generated: true };
const Album = new EntitySchema({
  name: 'Album',
  tableName: 'albums',
  columns: { id, title: { type: 'text' } },
  relations: { tracks: { type: 'one-to-many', target: 'Track', inverseSide: 'album', cascade: ['insert'] } },
});
const Track = new EntitySchema({
  name: 'Track',
  tableName: 'tracks',
  columns: {
    id,
    albumId: { type: Number, name: 'album_id' },
    name: { type: 'text' },
    composer: { type: 'text', nullable: true },
    milliseconds: { type: Number },
    bytes: { type: Number },
    price: { type: 'double precision' },
  },
  relations: {
    album: { type: 'many-to-one', target: 'Album', inverseSide: 'tracks', joinColumn: { name: 'album_id' } },
  },
});

export async function open(url) {
  const target = url ? { type: 'postgres', url } : { type: 'better-sqlite3', database: ':memory:' };
  const source = await new DataSource({ ...target, entities: [Album, Track] }).initialize();
  for (const [when, behaviour] of [
    ['before', countSave],
    ['before', trimName],
    ['after', addBytes],
  ]) {
    const hook = ({ entity }) => void behaviour(entity);
    source.subscribers.push({ listenTo: () => 'Track', [`${when}Insert`]: hook, [`${when}Update`]: hook });
  }
  const [albums, tracks] = [source.getRepository(Album), source.getRepository(Track)];
  const prepare = () => ({
    async find(count) {
      let total = 0;
      for (let id = 1; id <= count; id++) total += (await tracks.findOneBy({ id })).milliseconds;
      return total;
    },
    load: async () => totalLength(await tracks.find()),
    preload: async () =>
      (await albums.find({ relations: { tracks: true } })).reduce(
        (total, album) => total + totalLength(album.tracks),
        0,
      ),
    async update(count) {
      for (let id = 1; id <= count; id++) {
        const track = await tracks.findOneBy({ id });
        track.milliseconds++;
        await tracks.save(track);
      }
    },
    async insert(count) {
      for (let index = 0; index < count; index++) await tracks.save({ albumId: 1, ...newTrack(index) });
    },
    async saveAlbum(count) {
      for (let round = 0; round < count; round++)
        await albums.save({ title: 'New', tracks: Array.from({ length: 10 }, (_, index) => newTrack(index)) });
    },
  });
  return { query: (text) => source.query(text), prepare };
}
