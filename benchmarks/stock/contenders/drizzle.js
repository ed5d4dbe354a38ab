import Sqlite from 'better-sqlite3';
import { eq, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { customType, integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { queryOn } from '../../database/plain-calls.js';
import { plainWorkloads } from '../plain-calls.js';

const time = customType({
  dataType: () => 'text',
  toDriver: (date) => date.toISOString(),
  fromDriver: (stored) => new Date(stored),
});
const albums = sqliteTable('albums', { id: integer().primaryKey(), title: text() });
const photos = sqliteTable('photos', {
  id: integer().primaryKey(),
  albumId: integer('album_id'),
  filePath: text('file_path'),
  caption: text(),
  bytes: integer(),
  createdAt: time('created_at'),
  updatedAt: time('updated_at'),
});
const placeholders = (...names) => Object.fromEntries(names.map((name) => [name, sql.placeholder(name)]));

export function open() {
  const handle = new Sqlite(':memory:');
  const db = drizzle(handle);
  function prepare() {
    const hasId = eq(photos.id, sql.placeholder('id'));
    const find = db.select().from(photos).where(hasId).prepare();
    const update = db.update(photos).set(placeholders('filePath', 'updatedAt')).where(hasId).prepare();
    const columns = placeholders('albumId', 'filePath', 'caption', 'bytes', 'createdAt', 'updatedAt');
    const insert = db.insert(photos).values(columns).prepare();
    const insertAlbum = db.insert(albums).values(placeholders('title')).prepare();
    return plainWorkloads({
      findPhoto: (id) => find.get({ id }),
      updatePhoto: (photo) => update.run(photo),
      insertPhoto: (photo) => insert.run(photo).lastInsertRowid,
      insertAlbum: (title) => insertAlbum.run({ title }).lastInsertRowid,
      transaction: (work) => () => db.transaction(work),
    });
  }
  return { query: queryOn(handle), prepare };
}
