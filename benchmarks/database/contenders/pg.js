import pg from 'pg';
import { addBytes, countSave, newTrack, trimName } from '../fixture.js';
import { attachTracks, totalLength } from '../workloads.js';

const SELECT = 'select id, album_id as "albumId", name, composer, milliseconds, bytes, price from tracks';
const INSERT =
  'insert into tracks (album_id, name, composer, milliseconds, bytes, price) values ($1, $2, $3, $4, $5, $6) returning id';

export function open(url) {
  const pool = new pg.Pool({ connectionString: url });
  const query = async (text, values, client = pool) => (await client.query(text, values)).rows;
  const find = async (id) => (await query(`${SELECT} where id = $1`, [id]))[0];
  async function save(track, client) {
    countSave();
    trimName(track);
    if (track.id) await query('update tracks set milliseconds = $1 where id = $2', [track.milliseconds, track.id]);
    else
      await query(
        INSERT,
        [track.albumId, track.name, track.composer, track.milliseconds, track.bytes, track.price],
        client,
      );
    addBytes(track);
  }
  const prepare = () => ({
    async find(count) {
      let total = 0;
      for (let id = 1; id <= count; id++) total += (await find(id)).milliseconds;
      return total;
    },
    load: async () => totalLength(await query(SELECT)),
    async preload() {
      const albums = await query('select id, title from albums');
      return attachTracks(albums, await query(`${SELECT} where album_id = any($1)`, [albums.map(({ id }) => id)]));
    },
    async update(count) {
      for (let id = 1; id <= count; id++) {
        const track = await find(id);
        track.milliseconds++;
        await save(track);
      }
    },
    async insert(count) {
      for (let index = 0; index < count; index++) await save({ albumId: 1, ...newTrack(index) });
    },
    async saveAlbum(count) {
      for (let round = 0; round < count; round++) {
        const client = await pool.connect();
        await client.query('begin');
        const [{ id: albumId }] = await query('insert into albums (title) values ($1) returning id', ['New'], client);
        for (let index = 0; index < 10; index++) await save({ albumId, ...newTrack(index) }, client);
        await client.query('commit');
        client.release();
      }
    },
  });
  return { query, prepare };
}
