import { jest } from '@jest/globals';
import * as boss12 from 'pg-boss-12';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { until } from '../support/resources';
import { jobsContract } from './jobs-contract';
import { pgBossContract, storeAsRelease } from './pg-boss-contract';
import { drained, jobsOn } from './support';

// The real package, under the name that Bedeck imports.
jest.unstable_mockModule('pg-boss', () => boss12);

describe('jobs on pg-boss 12', () => {
  jobsContract('postgres');
  pgBossContract(boss12.PgBoss);

  test('jobs leave the schema of version 10 with their times, and stay found when that is dropped', async () => {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    const { delayed, own } = await storeAsRelease(target);
    const db = await connectForTest(target);
    const timesIn = (schema) =>
      run(db, `select start_after::text, created_on::text, retry_limit from ${schema}.job where id = '${delayed}'`);
    const before = await timesIn('pgboss');
    const jobs = await jobsOn(db);
    expect([await timesIn('pgboss_v12'), await run(db, 'select id from pgboss.job')]).toEqual([before, [{ id: own }]]);
    await run(db, 'drop schema pgboss cascade');
    expect([await jobs.pending(), await (await jobsOn(db)).pending()]).toEqual([3, 3]);
  });

  test('a lease is rounded up to ten seconds, and renewed as a heartbeat', async () => {
    const db = await connectForTest(await emptyTarget('postgres', { wholeDatabase: true }));
    const jobs = await jobsOn(db);
    const lease = 'select heartbeat_seconds as seconds from pgboss.job where heartbeat_on > started_on';
    await jobs.enqueue('a');
    let rows;
    jobs.work('a', () => until(async () => (rows = await run(db, lease)).length > 0), { leaseMs: 300 });
    await drained(jobs);
    expect(rows).toEqual([{ seconds: 10 }]);
  });
});
