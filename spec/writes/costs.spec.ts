import { emptyTarget } from '../support/databases';
import { runScript } from '../support/run-example';

test('a child with LogsSaves and CreatesThumbnails costs autosave at most six promises on SQLite', async () => {
  const promises = Number((await runScript('count-promises')).stdout);
  expect(promises).toBeGreaterThan(0);
  expect(promises).toBeLessThanOrEqual(6);
});

test.each(['sqlite', 'postgres'])(
  'on %s, one record of a transaction does not keep the others in memory',
  async (dialect) => {
    expect((await runScript('keep-one-record', [await emptyTarget(dialect)])).stdout).toMatch(/^[23]\n$/);
  },
);

test('updateEach keeps only about one batch of records in memory, with what their layers have created', async () => {
  const alive = Number((await runScript('update-many', [':memory:'])).stdout);
  expect(alive).toBeGreaterThanOrEqual(2000);
  expect(alive).toBeLessThanOrEqual(4000);
});
