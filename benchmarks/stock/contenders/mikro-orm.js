import { adaptMikroOrm } from 'bedeck/mikro-orm';
import { EntitySchema, MikroORM } from '@mikro-orm/postgresql';
import { adapted } from '../decorators.js';
import { announce, newPhoto, stamp, tenPhotos } from '../fixture.js';
import { repeating } from '../workloads.js';

class Album {}
class Photo {}

const HOOKS = {
  beforeCreate: [({ entity }) => stamp(entity, true)],
  beforeUpdate: [({ entity }) => stamp(entity, false)],
  afterCreate: [({ entity }) => announce(entity, true)],
  afterUpdate: [({ entity }) => announce(entity, false)],
};

/** Each operation has a fresh entity manager, as a request would. */
export async function open(url, options) {
  const id = { type: 'number', primary: true };
  const time = { type: 'Date', nullable: true };
  const entities = [
    new EntitySchema({
      class: Album,
      tableName: 'albums',
      properties: { id, title: { type: 'string' }, photos: { kind: '1:m', entity: 'Photo', mappedBy: 'album' } },
    }),
    new EntitySchema({
      class: Photo,
      tableName: 'photos',
      properties: {
        id,
        album: { kind: 'm:1', entity: 'Album' },
        filePath: { type: 'string' },
        caption: { type: 'string', nullable: true },
        bytes: { type: 'number' },
        createdAt: time,
        updatedAt: { ...time },
      },
      hooks: options.isPlain || options.isAdapted ? {} : HOOKS,
    }),
  ];
  const mikro = await MikroORM.init({ clientUrl: url, entities });
  const flushing = (work) => async (index) => {
    const fork = mikro.em.fork();
    await work(fork, index);
    await fork.flush();
  };
  const workloads = repeating({
    insert: flushing((fork, index) => fork.create(Photo, { album: 1, ...newPhoto(index) })),
    update: flushing(async (fork, id) => ((await fork.findOne(Photo, id)).filePath = 'new.jpg')),
    saveAlbum: flushing((fork) => fork.create(Album, { title: 'New', photos: tenPhotos() })),
  });
  return {
    query: (text) => mikro.em.getConnection().execute(text),
    prepare: () => adapted(workloads, Photo, () => adaptMikroOrm(mikro), options),
  };
}
