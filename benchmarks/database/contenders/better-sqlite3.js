import Sqlite from 'better-sqlite3';
import { plainWorkloads, queryOn } from '../plain-calls.js';

export function open() {
  const handle = new Sqlite(':memory:');
  function prepare() {
    const select = 'select id, album_id as albumId, name, composer, milliseconds, bytes, price from tracks';
    const [find, all, albums, tracksOf, update, insert, insertAlbum] = [
      `${select} where id = ?`,
      select,
      'select id, title from albums',
      `${select} where album_id in (select value from json_each(?))`,
      'update tracks set milliseconds = ? where id = ?',
      'insert into tracks (album_id, name, composer, milliseconds, bytes, price) values (?, ?, ?, ?, ?, ?)',
      'insert into albums (title) values (?)',
    ].map((text) => handle.prepare(text));
    return plainWorkloads({
      findTrack: (id) => find.get(id),
      allTracks: () => all.all(),
      allAlbums: () => albums.all(),
      tracksOf: (ids) => tracksOf.all(ids),
      updateTrack: (track) => update.run(track.milliseconds, track.id),
      insertTrack: (track) =>
        (track.id = insert.run(
          track.albumId,
          track.name,
          track.composer,
          track.milliseconds,
          track.bytes,
          track.price,
        ).lastInsertRowid),
      insertAlbum: (title) => insertAlbum.run(title).lastInsertRowid,
      transaction: (work) => handle.transaction(work),
    });
  }
  return { query: queryOn(handle), prepare };
}
