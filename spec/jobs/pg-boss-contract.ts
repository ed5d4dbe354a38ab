import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { openJobs } from 'bedeck/jobs';
import pg from 'pg';
import { connectForTest, emptyTarget, run, statementsDuring } from '../support/databases';
import { copyJob, pagesRead, runJobs, withClient } from '../support/job-backlog.js';
import { afterThisTest, gate, until, warningsDuring } from '../support/resources';
import { User } from '../support/users';
import { drained, jobsOn, QUICK } from './support';

export const Boss10 = createRequire(import.meta.url)('pg-boss');

export async function startBoss(Boss, connectionString, options) {
  const boss = new Boss({ connectionString, supervise: false, schedule: false, ...options });
  // Its stop does not wait for its connections to close, so dropping the database may still cut one.
  boss.on('error', (error) => {
    if (error.code !== '57P01') throw error;
  });
  await boss.start();
  afterThisTest(() => boss.stop({ graceful: false }));
  return boss;
}

/** Makes the calls that Bedeck 0.1.0 made, beside one job of the application's own. */
export async function storeAsRelease(target) {
  const boss = await startBoss(Boss10, target);
  const send = async (name, payload, options) => {
    await boss.createQueue(name);
    const usual = { startAfter: 0, retryLimit: 4, retryDelay: 1, retryBackoff: true, retentionDays: 36_500 };
    return boss.send(name, { format: 1, json: JSON.stringify(payload) }, { ...usual, ...options });
  };
  const failed = await send('mail:daily', { b: 1, a: '\0' }, { retryLimit: 0 });
  await boss.fetch('mail:daily');
  await boss.fail('mail:daily', failed, { message: 'boom' });
  const orphaned = await send('a', 'orphaned');
  await boss.fetch('a');
  await boss.getDb().executeSql("update pgboss.job set expire_in = '0' where state = 'active'");
  const [waiting, delayed] = [await send('a', 'waiting'), await send('a', 'delayed', { startAfter: 3600 })];
  return { boss, failed, orphaned, waiting, delayed, own: await boss.send('a', { own: true }) };
}

/** What holds on each version of pg-boss. `Boss` is the application's own copy of it. */
export function pgBossContract(Boss) {
  const emptyDatabase = () => emptyTarget('postgres', { wholeDatabase: true });

  test('the stored form of a job is fixed, in the schema that is named', async () => {
    const db = await connectForTest(await emptyDatabase());
    await (await jobsOn(db)).enqueue('a', { n: 1 });
    await (await jobsOn(db, { schema: 'other' })).enqueue('b');
    expect(await run(db, 'select name, data from pgboss.job')).toEqual([
      { name: 'a', data: { format: 1, json: '{"n":1}' } },
    ]);
    expect(await run(db, 'select name from other.job')).toEqual([{ name: 'b' }]);
    await expect(openJobs(db, { schema: 'a; drop' })).rejects.toThrow('lower-case letters');
  });

  test('what version 0.1.0 stored opens whole, and once, when two processes start together', async () => {
    const target = await emptyDatabase();
    const { boss, failed, orphaned, waiting, own } = await storeAsRelease(target);
    const dbs = [await connectForTest(target), await connectForTest(target)];
    const [jobs, other] = await Promise.all(dbs.map((db) => jobsOn(db)));
    expect([await other.pending(), await jobs.failed()]).toEqual([
      3,
      [{ id: failed, name: 'mail:daily', payload: { b: 1, a: '\0' }, attempts: 1, error: 'boom' }],
    ]);

    const seen = [];
    for (const queue of [jobs, other])
      for (const name of ['a', 'mail:daily'])
        queue.work(name, (_payload, { id, attempt }) => seen.push([id, attempt]), QUICK);
    await jobs.retry(failed);
    await until(async () => (await jobs.pending()) === 1);
    expect(seen.sort()).toEqual(
      [
        [failed, 2],
        [orphaned, 2],
        [waiting, 1],
      ].sort(),
    );
    expect(await boss.getJobById('a', own)).toMatchObject({ state: 'created' });
  });

  test('the application’s own maintenance leaves failed and retried jobs', async () => {
    const target = await emptyDatabase();
    const db = await connectForTest(target);
    const jobs = await jobsOn(db);
    const ids = [await jobs.enqueue('a', 1, { attempts: 1 }), await jobs.enqueue('a', 2, { attempts: 1 })];
    const worker = jobs.work('a', () => Promise.reject(new Error('boom')), QUICK);
    await drained(jobs);
    await worker.stop();
    await jobs.retry(ids[1]);
    await run(db, "update pgboss.job set completed_on = completed_on - interval '1 year'");
    const boss = await startBoss(Boss, target);
    await (boss.maintain?.() ?? boss.supervise());
    expect(await run(db, 'select state from pgboss.job order by created_on')).toEqual([
      { state: 'failed' },
      { state: 'retry' },
    ]);
  });

  test('the first job of a name makes nothing inside the transaction, and so cannot deadlock with another', async () => {
    const db = await connectForTest(await emptyDatabase());
    await db.createTables(User);
    const [jobs, users, steps] = [await jobsOn(db), db.repository(User), [gate(), gate()]];
    await users.create();
    const visit = () => users.incrementAll({ visits: 1 });
    const statements = await statementsDuring(db, async () => {
      const undone = db.transaction(() => jobs.enqueue('c').then(() => Promise.reject(new Error('undo'))));
      await expect(undone).rejects.toThrow('undo');
    });
    expect(statements.join()).not.toMatch(/create.queue/);
    await Promise.all([
      db.transaction(() =>
        jobs
          .enqueue('a')
          .then(steps[0].open)
          .then(() => steps[1].opened)
          .then(visit),
      ),
      db.transaction(() =>
        visit()
          .then(steps[1].open)
          .then(() => steps[0].opened)
          .then(() => jobs.enqueue('b')),
      ),
    ]);
    expect(await run(db, 'select name, data from pgboss.job order by name')).toEqual(
      ['a', 'b'].map((name) => ({ name, data: { format: 1, json: 'null' } })),
    );
  });

  test('a job whose process died before it left the holding queue is still run', async () => {
    const db = await connectForTest(await emptyDatabase());
    const jobs = await jobsOn(db);
    await jobs.enqueue('a', 'held');
    await run(db, `update pgboss.job set name = '.bedeck', data = data || '{"name":"b"}'`);
    expect(await new Promise((resolve) => jobs.work('b', resolve, QUICK))).toBe('held');
  });

  test('a JSONB parser, a foreign job of the same name and repeatable read change nothing', async () => {
    const JSONB = 3802;
    const usual = pg.types.getTypeParser(JSONB);
    pg.types.setTypeParser(JSONB, String);
    afterThisTest(() => pg.types.setTypeParser(JSONB, usual));
    const target = await emptyDatabase();
    const db = await connectForTest(
      `${target}?options=${encodeURIComponent('-c default_transaction_isolation=repeatable\\ read')}`,
    );
    const [boss, seen] = [await startBoss(Boss, target), []];
    await boss.createQueue('a');
    const foreign = await boss.send('a');

    const warnings = await warningsDuring(async () => {
      const jobs = await jobsOn(db);
      await db.transaction(async () => {
        // Its view of the database is fixed before the queue of "b" is made.
        await run(db, 'select 1');
        await db.outsideTransaction(() => jobs.enqueue('b', 0));
        for (let number = 1; number < 30; number++) await jobs.enqueue(number % 2 ? 'a' : 'b', number);
      });
      for (const name of ['a', 'b']) jobs.work(name, (number) => seen.push(number), { ...QUICK, concurrency: 4 });
      await drained(jobs);
    });
    expect([warnings, seen.length, new Set(seen).size]).toEqual([[], 30, 30]);
    expect(await run(db, 'select id, state from pgboss.job')).toEqual([{ id: foreign, state: 'created' }]);
  });

  test('a schema of a later pg-boss is refused, with the fix', async () => {
    const db = await connectForTest(await emptyDatabase());
    await jobsOn(db);
    await run(db, 'update pgboss.version set version = 999');
    await expect(openJobs(db)).rejects.toMatchObject({
      code: 'UNSUPPORTED_FORMAT',
      message: expect.stringMatching(/format 999.*npm install/),
    });
  });

  test.each([
    ['that has a queue', 'a'],
    ['that has none yet', 'b'],
  ])('serializable transactions do not conflict by enqueuing under a name %s', async (_title, name) => {
    const db = await connectForTest(await emptyDatabase());
    const jobs = await jobsOn(db);
    await jobs.enqueue('a');
    const rivals = [gate(), gate(), gate()];
    const enqueueTwice = async ({ open }) => {
      await jobs.enqueue(name);
      open();
      await Promise.all(rivals.map(({ opened }) => opened));
      await jobs.enqueue(name);
    };
    const outcomes = await Promise.allSettled(
      rivals.map((rival) => db.transaction(() => enqueueTwice(rival), { isolation: 'serializable' })),
    );
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
    expect(await jobs.pending()).toBe(7);
  });

  test.each([
    ['with no statistics', 'select'],
    ['with statistics', 'analyze'],
  ])('claims read about as many pages with 2,000 large jobs waiting as with 40, %s', async (_title, preparation) => {
    async function pagesWith(waiting) {
      const target = await emptyDatabase();
      const withJobs = async (work) => {
        const db = await connectForTest(target);
        const jobs = await jobsOn(db);
        await work(jobs);
        await jobs.close();
        await db.close();
      };
      await withJobs((jobs) => jobs.enqueue('a', randomBytes(10_000).toString('hex')));
      await copyJob(target, waiting - 1);
      await withClient(target, (run) => run(preparation));
      const before = await pagesRead(target);
      await withJobs((jobs) => runJobs(jobs, 'a', 20));
      return (await pagesRead(target)) - before;
    }
    const few = await pagesWith(40);
    expect(await pagesWith(2000)).toBeLessThan(2 * few);
  });

  test('a copy in the application’s dead-letter queue is the application’s', async () => {
    const target = await emptyDatabase();
    const boss = await startBoss(Boss, target);
    await boss.createQueue('dead', { retryLimit: 0 });
    await boss.createQueue('a', { deadLetter: 'dead' });
    const jobs = await jobsOn(await connectForTest(target));
    const id = await jobs.enqueue('a', 1, { attempts: 1 });
    jobs.work('a', () => Promise.reject(new Error('boom')), QUICK);
    await until(async () => (await jobs.failed()).length > 0);
    expect(await jobs.pending()).toBe(0);

    const [copy] = await boss.fetch('dead');
    await boss.fail('dead', copy.id);
    expect(await jobs.failed()).toMatchObject([{ id }]);
    await jobs.enqueue('dead');
    expect(await jobs.pending()).toBe(1);
  });
}
