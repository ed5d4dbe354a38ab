import { adaptTypeOrm } from 'bedeck/typeorm';
import { DataSource, EntitySchema } from 'typeorm';
import { adapted } from '../decorators.js';
import { announce, newPhoto, stamp, tenPhotos } from '../fixture.js';
import { repeating } from '../workloads.js';

class Album {}
class Photo {}

const id = { type: Number, primary: true, generated: true };
const entities = [
  new EntitySchema({
    name: 'Album',
    target: Album,
    tableName: 'albums',
    columns: { id, title: { type: 'text' } },
    relations: { photos: { type: 'one-to-many', target: 'Photo', inverseSide: 'album', cascade: ['insert'] } },
  }),
  new EntitySchema({
    name: 'Photo',
    target: Photo,
    tableName: 'photos',
    columns: {
      id,
      albumId: { type: Number, name: 'album_id' },
      filePath: { type: 'text', name: 'file_path' },
      caption: { type: 'text', nullable: true },
      bytes: { type: Number },
      createdAt: { type: Date, name: 'created_at', nullable: true },
      updatedAt: { type: Date, name: 'updated_at', nullable: true },
    },
    relations: {
      album: { type: 'many-to-one', target: 'Album', inverseSide: 'photos', joinColumn: { name: 'album_id' } },
    },
  }),
];

export async function open(url, options) {
  const target = url ? { type: 'postgres', url } : { type: 'better-sqlite3', database: ':memory:' };
  const source = await new DataSource({ ...target, entities }).initialize();
  if (!options.isPlain && !options.isAdapted)
    source.subscribers.push({
      listenTo: () => Photo,
      beforeInsert: ({ entity }) => stamp(entity, true),
      beforeUpdate: ({ entity }) => stamp(entity, false),
      afterInsert: ({ entity }) => announce(entity, true),
      afterUpdate: ({ entity }) => announce(entity, false),
    });
  const [albums, photos] = [source.getRepository(Album), source.getRepository(Photo)];
  const workloads = repeating({
    insert: (index) => photos.save(photos.create({ albumId: 1, ...newPhoto(index) })),
    update: async (id) => photos.save(Object.assign(await photos.findOneBy({ id }), { filePath: 'new.jpg' })),
    saveAlbum: () => albums.save(albums.create({ title: 'New', photos: tenPhotos() })),
  });
  return {
    query: (text) => source.query(text),
    prepare: () => adapted(workloads, Photo, () => adaptTypeOrm(source), options),
  };
}
