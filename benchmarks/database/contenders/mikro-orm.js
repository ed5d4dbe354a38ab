import { EntitySchema, MikroORM } from '@mikro-orm/better-sqlite';
import { addBytes, countSave, newTrack, trimName } from '../fixture.js';
import { totalLength } from '../workloads.js';

// It would compare its version with that of the project's own PostgreSQL driver, which is not used here.
process.env.MIKRO_ORM_ALLOW_VERSION_MISMATCH = '1';

const hooks = (...behaviours) =>
  behaviours.map(
    (behaviour) =>
      ({ entity }) =>
        void behaviour(entity),
  );
const id = { type: 'number', primary: true };
const Album = new EntitySchema({
  name: 'Album',
  tableName: 'albums',
  properties: { id, title: { type: 'string' }, tracks: { kind: '1:m', entity: 'Track', mappedBy: 'album' } },
});
const Track = new EntitySchema({
  name: 'Track',
  tableName: 'tracks',
  properties: {
    id,
    album: { kind: 'm:1', entity: 'Album' },
    name: { type: 'string' },
    composer: { type: 'string', nullable: true },
    milliseconds: { type: 'number' },
    bytes: { type: 'number' },
    price: { type: 'double' },
  },
  hooks: {
    beforeCreate: hooks(countSave, trimName),
    beforeUpdate: hooks(countSave, trimName),
    afterCreate: hooks(addBytes),
    afterUpdate: hooks(addBytes),
  },
});

/** Each operation has a fresh entity manager, as a request would, so that none is answered from the identity map. */
export async function open() {
  const { em } = await MikroORM.init({ dbName: ':memory:', entities: [Album, Track] });
  async function flushing(work) {
    const fork = em.fork();
    await work(fork);
    await fork.flush();
  }
  const prepare = () => ({
    async find(count) {
      let total = 0;
      for (let id = 1; id <= count; id++) total += (await em.fork().findOne(Track, id)).milliseconds;
      return total;
    },
    load: async () => totalLength(await em.fork().findAll(Track)),
    preload: async () =>
      (await em.fork().findAll(Album, { populate: ['tracks'] })).reduce(
        (total, album) => total + totalLength(album.tracks),
        0,
      ),
    async update(count) {
      for (let id = 1; id <= count; id++)
        await flushing(async (fork) => (await fork.findOne(Track, id)).milliseconds++);
    },
    async insert(count) {
      for (let index = 0; index < count; index++)
        await flushing((fork) => fork.create(Track, { album: 1, ...newTrack(index) }));
    },
    async saveAlbum(count) {
      for (let round = 0; round < count; round++) {
        await flushing((fork) =>
          fork.create(Album, { title: 'New', tracks: Array.from({ length: 10 }, (_, index) => newTrack(index)) }),
        );
      }
    },
  });
  return { query: (text) => em.getConnection().execute(text, [], text.startsWith('select') ? 'all' : 'run'), prepare };
}
