import { connectForTest, emptyTarget, onEachDatabase } from '../support/databases';
import { openLibrary } from '../support/library';
import { runScript } from '../support/run-example';

onEachDatabase('several processes', (_open, dialect) => {
  async function sharedLibrary() {
    const target = await emptyTarget(dialect);
    const db = await connectForTest(target);
    const library = await openLibrary((...models) => db.createTables(...models).then(() => db));
    await library.albums.insertAll([{}, {}]);
    return { target, ...library };
  }

  test('two that read and then write wait their turn', async () => {
    const { target, albums } = await sharedLibrary();
    await Promise.all([1, 2].map(() => runScript('read-then-write', [target])));
    expect((await albums.find(1)).photosCount).toBe(200);
  });

  test('four add and remove children of one parent at once, and the counter equals a fresh count', async () => {
    const { target, albums, photos } = await sharedLibrary();
    await Promise.all(['0', '1', '2', '3'].map((seed) => runScript('count-children', [target, seed])));
    const counts = [await photos.where({ albumId: 1 }).count(), await photos.where({ albumId: 2 }).count()];
    expect(await albums.pluck('photosCount')).toEqual(counts);
    expect(Math.min(...counts)).toBeGreaterThan(0);
  });

  test('a date and an instant written in one time zone are unchanged in another', async () => {
    const target = await emptyTarget(dialect);
    const zone = (TZ) => ({ TZ, PGOPTIONS: `-c TimeZone=${TZ}` });
    await runScript('diary', [target], zone('Pacific/Kiritimati'));
    const { stdout } = await runScript('diary', [target], zone('America/St_Johns'));
    expect(JSON.parse(stdout)).toEqual(new Array(2).fill(['2021-03-14', '2021-03-14T00:30:00.123Z']));
  });
});
