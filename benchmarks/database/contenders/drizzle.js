import Sqlite from 'better-sqlite3';
import { eq, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { plainWorkloads, queryOn } from '../plain-calls.js';

const albums = sqliteTable('albums', { id: integer().primaryKey(), title: text() });
const tracks = sqliteTable('tracks', {
  id: integer().primaryKey(),
  albumId: integer('album_id'),
  name: text(),
  composer: text(),
  milliseconds: integer(),
  bytes: integer(),
  price: real(),
});
const placeholders = (...names) => Object.fromEntries(names.map((name) => [name, sql.placeholder(name)]));

export function open() {
  const handle = new Sqlite(':memory:');
  const db = drizzle(handle);
  function prepare() {
    const hasId = eq(tracks.id, sql.placeholder('id'));
    const find = db.select().from(tracks).where(hasId).prepare();
    const all = db.select().from(tracks).prepare();
    const allAlbums = db.select().from(albums).prepare();
    const tracksOf = db
      .select()
      .from(tracks)
      .where(sql`${tracks.albumId} in (select value from json_each(${sql.placeholder('ids')}))`)
      .prepare();
    const update = db.update(tracks).set(placeholders('milliseconds')).where(hasId).prepare();
    const insert = db
      .insert(tracks)
      .values(placeholders('albumId', 'name', 'composer', 'milliseconds', 'bytes', 'price'))
      .prepare();
    const insertAlbum = db.insert(albums).values(placeholders('title')).prepare();
    return plainWorkloads({
      findTrack: (id) => find.get({ id }),
      allTracks: () => all.all(),
      allAlbums: () => allAlbums.all(),
      tracksOf: (ids) => tracksOf.all({ ids }),
      updateTrack: (track) => update.run(track),
      insertTrack: (track) => (track.id = insert.run(track).lastInsertRowid),
      insertAlbum: (title) => insertAlbum.run({ title }).lastInsertRowid,
      transaction: (work) => () => db.transaction(work),
    });
  }
  return { query: queryOn(handle), prepare };
}
