import { AutosavesChildren } from 'bedeck/behaviors';
import { belongsTo, column, connect, hasMany, model } from 'bedeck/records';
import { sql } from 'kysely';
import { STOCK } from '../decorators.js';
import { newPhoto, tenPhotos } from '../fixture.js';
import { repeating } from '../workloads.js';

class Album extends model({
  table: 'albums',
  columns: { id: column.id(), title: column.text() },
  associations: { photos: () => hasMany(Photo) },
}) {}

class Photo extends model({
  table: 'photos',
  columns: {
    id: column.id(),
    albumId: column.integer(),
    filePath: column.text(),
    caption: column.text().nullable(),
    bytes: column.integer(),
    createdAt: column.timestamp().nullable(),
    updatedAt: column.timestamp().nullable(),
  },
  associations: { album: () => belongsTo(Album) },
}) {}

export async function open(url) {
  const db = await connect(url ?? ':memory:');
  const useCase = db.with(Photo, ...STOCK).with(Album, AutosavesChildren);
  const [albums, photos] = [useCase.repository(Album), useCase.repository(Photo)];
  // As in any real program, a transaction has run, so Node is tracking async context from here on.
  const query = (text) => db.transaction(async () => (await sql.raw(text).execute(db.kysely)).rows);
  const prepare = () =>
    repeating({
      insert: (index) => photos.create({ albumId: 1, ...newPhoto(index) }),
      update: async (id) => (await photos.find(id)).update({ filePath: 'new.jpg' }),
      saveAlbum() {
        const album = albums.build({ title: 'New' });
        for (const photo of tenPhotos()) album.photos.build(photo);
        return album.save();
      },
    });
  return { query, prepare };
}
