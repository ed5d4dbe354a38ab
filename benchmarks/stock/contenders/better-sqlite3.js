import Sqlite from 'better-sqlite3';
import { queryOn } from '../../database/plain-calls.js';
import { plainWorkloads } from '../plain-calls.js';

export function open() {
  const handle = new Sqlite(':memory:');
  function prepare() {
    const [find, update, insert, insertAlbum] = [
      `select id, album_id as albumId, file_path as filePath, caption, bytes, created_at as createdAt,
        updated_at as updatedAt from photos where id = ?`,
      'update photos set file_path = ?, updated_at = ? where id = ?',
      'insert into photos (album_id, file_path, caption, bytes, created_at, updated_at) values (?, ?, ?, ?, ?, ?)',
      'insert into albums (title) values (?)',
    ].map((text) => handle.prepare(text));
    return plainWorkloads({
      findPhoto: (id) => find.get(id),
      updatePhoto: ({ filePath, updatedAt, id }) => update.run(filePath, updatedAt.toISOString(), id),
      insertPhoto: ({ albumId, filePath, caption, bytes, createdAt, updatedAt }) =>
        insert.run(albumId, filePath, caption, bytes, createdAt.toISOString(), updatedAt.toISOString()).lastInsertRowid,
      insertAlbum: (title) => insertAlbum.run(title).lastInsertRowid,
      transaction: (work) => handle.transaction(work),
    });
  }
  return { query: queryOn(handle), prepare };
}
