import Boss from 'pg-boss';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { jobsContract } from './jobs-contract';
import { pgBossContract, storeAsRelease } from './pg-boss-contract';
import { jobsOn } from './support';

describe('jobs on pg-boss 10', () => {
  jobsContract('postgres');
  pgBossContract(Boss);

  test('a failed job that the application’s pg-boss has archived is listed, and can be retried', async () => {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    const db = await connectForTest(target);
    const jobs = await jobsOn(db);
    const { boss, failed } = await storeAsRelease(target);
    await run(db, "update pgboss.job set completed_on = completed_on - interval '13 hours'");
    await boss.maintain();
    expect([await run(db, 'select id from pgboss.archive'), await jobs.failed()]).toMatchObject([
      [{ id: failed }],
      [{ id: failed }],
    ]);
    await jobs.retry(failed);
    expect(await new Promise((resolve) => jobs.work('mail:daily', resolve))).toEqual({ b: 1, a: '\0' });
  });
});
