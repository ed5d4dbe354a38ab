import { jest } from '@jest/globals';
import * as boss12 from 'pg-boss-12';
import { openMikroOrm } from '../orms/harnesses/mikro-orm';
import { openSequelize } from '../orms/harnesses/sequelize';
import { openTypeOrm } from '../orms/harnesses/typeorm';
import { connectForTest, emptyTarget, run } from '../support/databases';
import { runJobs, withClient } from '../support/job-backlog.js';
import { until } from '../support/resources';
import { runScript } from '../support/run-example';
import { jobsContract } from './jobs-contract';
import { Boss10, pgBossContract, startBoss, storeAsRelease } from './pg-boss-contract';
import { databaseWithRole, drained, jobsOn } from './support';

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

  test('a named schema leaves the jobs in another service’s, and needs no rights there', async () => {
    const { target, limitedTarget } = await databaseWithRole();
    await storeAsRelease(target);
    const db = await connectForTest(target);
    const theirs = () => run(db, 'select * from pgboss.job order by id');
    const before = await theirs();
    expect(await (await jobsOn(db, { schema: 'with_rights' })).pending()).toBe(0);
    expect(await theirs()).toEqual(before);

    const jobs = await jobsOn(await connectForTest(limitedTarget), { schema: 'without_rights' });
    await jobs.enqueue('a', 'mine');
    expect(await runJobs(jobs, 'a', 1)).toEqual(['mine']);
  });

  test('jobs leave a named schema of version 10 in order, and a dead-letter copy stays', async () => {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    const boss = await startBoss(Boss10, target, { schema: 'old' });
    await boss.createQueue('dead');
    await boss.createQueue('a', { deadLetter: 'dead' });
    await boss.fail('a', await boss.send('a', { format: 1, json: '0' }, { retryLimit: 0 }));
    // The jobs of one transaction all get the same times, as they did in Bedeck 0.1.0.
    const numbers = Array.from({ length: 30 }, (_, index) => index + 1);
    await withClient(target, async (query) => {
      const inTransaction = { executeSql: async (...args) => ({ rows: await query(...args) }) };
      await query('begin');
      for (const number of numbers) await boss.send('a', { format: 1, json: String(number) }, { db: inTransaction });
      await query('commit');
    });

    const db = await connectForTest(target);
    const jobs = await jobsOn(db, { schema: 'old' });
    expect(await runJobs(jobs, 'a', 30)).toEqual(numbers);
    expect(await run(db, 'select name from old.job')).toEqual([{ name: 'dead' }]);
    expect(await jobs.pending()).toBe(0);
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

  test('a program ends once it has closed its database, though not its queue', async () => {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    await expect(runScript('close-without-jobs', [target])).resolves.toMatchObject({ stderr: '' });
    expect(await run(await connectForTest(target), 'select name, priority from pgboss.job')).toEqual([
      { name: 'a', priority: -7_233_236 },
    ]);
  });

  test.each([
    ['records', (target) => connectForTest(target, { poolSize: 1 })],
    ['TypeORM', async (target) => (await openTypeOrm('postgres', target, 1)).orm],
    ['Sequelize', async (target) => (await openSequelize('postgres', target, 1)).orm],
    ['MikroORM', async (target) => (await openMikroOrm('postgres', target, 1)).orm],
  ])('on %s, jobs are enqueued and run while an upgrade builds an index', async (_library, open) => {
    const target = await emptyTarget('postgres', { wholeDatabase: true });
    const admin = await connectForTest(target);
    await (await jobsOn(admin)).close();
    // This is how one of pg-boss's migrations leaves an index to be built.
    await run(
      admin,
      `update pgboss.version set bam_on = null;
      insert into pgboss.bam (name, version, status, table_name, command)
      values ('spec', 1, 'pending', 'job_common', 'CREATE INDEX CONCURRENTLY built ON pgboss.job_common (started_on)')`,
    );
    const exists = async (source) => (await run(admin, `select 1 from ${source}`)).length > 0;

    await withClient(target, async (query) => {
      // The build waits for this transaction.
      await query('begin; lock table pgboss.job_common in row exclusive mode');
      const jobs = await jobsOn(await open(target));
      await until(() => exists('pg_stat_progress_create_index where datname = current_database()'));
      await jobs.enqueue('a', 'meanwhile');
      expect(await runJobs(jobs, 'a', 1)).toEqual(['meanwhile']);
    });
    await until(() => exists("pgboss.bam where name = 'spec' and status = 'completed'"));
  });
});
