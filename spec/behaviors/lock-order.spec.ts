import { withArguments } from 'bedeck';
import { CountsInParent, DestroysDependents } from 'bedeck/behaviors';
import { openDatabase, run } from '../support/databases';
import { Album, Node, openLibrary, permutations, Photo } from '../support/library';
import { gate, until } from '../support/resources';

const openPostgres = (...models) => openDatabase('postgres', ...models);
const untilBlocked = (db, table) =>
  until(async () => {
    const waiting = `select 1 from pg_stat_activity join pg_locks using (pid) where wait_event_type = 'Lock' and relation = '${table}'::regclass`;
    return (await db.outsideTransaction(() => run(db, waiting))).length > 0;
  });

/** Holds up the first destroy that passes through it, until `pause` resolves. */
function pausingOnce(pause) {
  let isFirst = true;
  return class {
    constructor(record) {
      this.record = record;
    }
    async destroy() {
      await this.record.destroy();
      if (isFirst && !(isFirst = false)) await pause();
    }
  };
}

const counts = withArguments(CountsInParent, { album: 'photosCount' });

test.each([
  ['destroys its last photo', (photo) => photo.destroy(), [counts]],
  ['destroys its last photo, and the cascade does not count', (photo) => photo.destroy(), []],
  [
    'moves its last photo away',
    (photo) => photo.update({ albumId: 2 }).catch(({ code }) => expect(code).toBe('RECORD_NOT_FOUND')),
    [counts],
  ],
])('an album is destroyed while another caller %s', async (_name, act, layers) => {
  const { db, albums, photos } = await openLibrary(openPostgres);
  await albums.insertAll([{ photosCount: 2 }, {}]);
  await photos.insertAll([{ albumId: 1 }, { albumId: 1 }]);
  const halfway = gate();
  const Pauses = pausingOnce(() => (halfway.open(), untilBlocked(db, 'albums')));
  const cascading = db
    .with(Album, withArguments(DestroysDependents, { photos: 'destroy' }))
    .with(Photo, ...layers, Pauses);
  const [album, last] = [await cascading.repository(Album).find(1), await photos.with(counts).find(2)];
  await Promise.all([album.destroy(), halfway.opened.then(() => act(last))]);
  expect([await albums.pluck('photosCount'), await photos.count()]).toEqual([[0], 0]);
});

test.each(permutations([0, 1]))(
  'so is a tree while another caller destroys a branch, with its layers in the order %i, %i',
  async (...order) => {
    const { db, nodes } = await openLibrary(openPostgres);
    await nodes.insertAll([{}, { parentId: 1 }, { parentId: 1 }, { parentId: 3 }]);
    const halfway = gate();
    const layers = [
      withArguments(CountsInParent, { parent: 'childrenCount' }),
      withArguments(DestroysDependents, { children: 'destroy' }),
    ];
    const Pauses = pausingOnce(() => (halfway.open(), untilBlocked(db, 'nodes')));
    const tree = db.with(Node, ...order.map((index) => layers[index]), Pauses).repository(Node);
    const [root, branch] = [await tree.find(1), await tree.find(3)];
    await Promise.all([root.destroy(), halfway.opened.then(() => branch.destroy())]);
    expect(await nodes.count()).toBe(0);
  },
);
