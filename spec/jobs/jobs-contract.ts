import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { EnqueuesJob } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { connectForTest, emptyTarget, rolledBack, run } from '../support/databases';
import { openLibrary } from '../support/library';
import { failureOf, gate, until, warningsDuring } from '../support/resources';
import { User } from '../support/users';
import { drained, jobsOn, QUICK } from './support';

/** What holds for every store. */
export function jobsContract(dialect) {
  async function setUp(options) {
    const target = await emptyTarget(dialect, { wholeDatabase: true });
    const db = await connectForTest(target, options);
    return { target, db, jobs: await jobsOn(db) };
  }

  test('a job is stored with its save or not at all, also with one connection', async () => {
    const { db, jobs } = await setUp({ poolSize: 1 });
    const { photos } = await openLibrary((...models) => db.createTables(...models).then(() => db));
    const queued = photos.with(
      withArguments(EnqueuesJob, jobs, 'index', ({ filePath, rating }) =>
        rating === 0 ? undefined : rating === 1 ? new Date() : filePath,
      ),
    );
    await rolledBack(db, () => queued.create({ filePath: 'rolled back' }));
    await db.transaction(() =>
      rolledBack(db, () => queued.create({ filePath: 'in a savepoint' })).then(() =>
        queued.create({ filePath: 'kept' }),
      ),
    );
    await queued.create({ filePath: '' });
    await queued.create({ filePath: 'no job', rating: 0 });
    await expect(queued.create({ filePath: 'bad payload', rating: 1 })).rejects.toThrow('must be plain JSON');

    const seen = [];
    jobs.work('index', (payload) => seen.push(payload), QUICK);
    await drained(jobs);
    expect([seen, await photos.pluck('filePath')]).toEqual([['kept'], ['kept', 'no job']]);
  });

  test('a handler gets the exact payload, the id and the attempt; other names and later jobs wait', async () => {
    const { jobs } = await setUp();
    const payloads = [{ b: 1, a: ['\0', "'; --"] }, [1], 'text', null];
    const ids = [];
    for (const payload of payloads) ids.push(await jobs.enqueue('a', payload));
    await jobs.enqueue('a', 'later', { delayMs: 60_000 });
    await jobs.enqueue('b');
    const seen = [];
    jobs.work('a', (...args) => seen.push(args), QUICK);
    await until(async () => (await jobs.pending()) === 2);
    expect(JSON.stringify(seen)).toBe(
      JSON.stringify(payloads.map((payload, index) => [payload, { id: ids[index], attempt: 1 }])),
    );
  });

  test('a failing job is retried, then listed, and can be given another attempt', async () => {
    const { jobs } = await setUp();
    const attempts = [];
    jobs.work(
      'a',
      (_payload, { attempt }) => attempts.push(attempt) < 4 && Promise.reject(new Error(`boom ${attempt}`)),
      QUICK,
    );
    const id = await jobs.enqueue('a', { n: 1 }, { attempts: 3, backoffMs: 0 });
    await drained(jobs);
    expect(await jobs.failed()).toEqual([{ id, name: 'a', payload: { n: 1 }, attempts: 3, error: 'boom 3' }]);
    await jobs.retry(id);
    await drained(jobs);
    expect([attempts, await jobs.failed()]).toEqual([[1, 2, 3, 4], []]);
    await expect(jobs.retry(id)).rejects.toMatchObject({ code: 'JOB_NOT_FOUND' });
  });

  test('the wait before a retry doubles, and a finished job is removed', async () => {
    const { db, jobs } = await setUp();
    const [table, due, wait] =
      dialect === 'sqlite'
        ? ['bedeck_jobs', 'run_at = 0', 'run_at / 1000 - unixepoch()']
        : ['pgboss.job', 'start_after = now()', 'extract(epoch from start_after - now())'];
    await jobs.enqueue('a', null, { backoffMs: 3_600_000 });
    for (const hours of [1, 2, 4]) {
      const ran = gate();
      const worker = jobs.work('a', () => (ran.open(), Promise.reject(new Error('boom'))), QUICK);
      await ran.opened.then(worker.stop);
      const [{ seconds }] = await run(db, `select ${wait} as seconds from ${table}`);
      expect([seconds / 3600 > hours * 0.9, seconds / 3600 <= hours * 2]).toEqual([true, true]);
      await run(db, `update ${table} set ${due}`);
    }
    jobs.work('a', () => {}, QUICK);
    await drained(jobs);
    expect(await run(db, `select * from ${table}`)).toEqual([]);
  });

  test('a lease is renewed during long work, and stop waits for that work', async () => {
    const { jobs } = await setUp();
    const events = [];
    const handler = () => (events.push('started'), sleep(2500).then(() => events.push('finished')));
    const workers = [1, 2].map(() => jobs.work('a', handler, { ...QUICK, leaseMs: 1500 }));
    await jobs.enqueue('a', null, { backoffMs: 0 });
    await until(() => events.length > 0);
    await sleep(2000);
    await Promise.all(workers.map((worker) => worker.stop()));
    expect([events, await jobs.pending()]).toEqual([['started', 'finished'], 0]);
  });

  test('the job of a worker that has lost its database goes to another, or fails on its last attempt', async () => {
    const { target, db, jobs } = await setUp();
    await jobs.enqueue('a', 'again', { backoffMs: 0 });
    await jobs.enqueue('a', 'once', { attempts: 1 });
    const [stuck, seen] = [gate(), []];
    const survivor = await jobsOn(await connectForTest(target));
    await warningsDuring(async () => {
      const worker = jobs.work('a', (payload) => (seen.push(payload), stuck.opened), { concurrency: 2, leaseMs: 300 });
      await until(() => seen.length === 2);
      await db.close();
      survivor.work('a', (payload, { attempt }) => seen.push([payload, attempt]), { ...QUICK, leaseMs: 300 });
      await drained(survivor);
      stuck.open();
      await worker.stop();
    });
    expect([seen.slice(2), await survivor.failed()]).toMatchObject([
      [['again', 2]],
      [{ payload: 'once', attempts: 1 }],
    ]);
  });

  test('bad input is refused', async () => {
    const { db, jobs } = await setUp();
    await expect(jobs.enqueue("a'b")).rejects.toThrow("A job's name has 1 to 100");
    await expect(jobs.enqueue('a', 'x'.repeat(2 ** 20))).rejects.toThrow('limit of 1 MiB');
    await expect(jobs.enqueue('a', 1, { retries: 1 })).rejects.toThrow('has no option "retries"');
    await expect(db.transaction(() => jobs.work('a', () => {}))).rejects.toThrow('inside a transaction');
    await expect(db.transaction(() => openJobs(db))).rejects.toThrow('inside a transaction');
    await jobs.close();
    await expect(jobs.enqueue('a')).rejects.toThrow('has been closed');
  });

  test('jobs of one transaction run in order, and a delay counts from the call', async () => {
    const { db, jobs } = await setUp();
    const [seen, numbers] = [[], [1, 2, 3, 4, 5, 6, 7, 8]];
    let enqueuedAt;
    await db.transaction(async () => {
      for (const number of numbers) await jobs.enqueue('mail:daily', number);
      await sleep(600);
      enqueuedAt = Date.now();
      await jobs.enqueue('mail:daily', 'late', { delayMs: 500 });
    });
    jobs.work(
      'mail:daily',
      (payload) => seen.push(payload === 'late' ? Date.now() - enqueuedAt >= 490 : payload),
      QUICK,
    );
    await drained(jobs);
    expect(seen).toEqual([...numbers, true]);
  });

  test('a handler that holds every connection for longer than its lease keeps its job', async () => {
    const { db, target, jobs } = await setUp({ poolSize: 1 });
    const attempts = [];
    const handler = (_payload, { attempt }) => (attempts.push(attempt), db.transaction(() => sleep(3000)));
    await jobs.enqueue('a', null, { backoffMs: 0 });
    jobs.work('a', handler, { ...QUICK, leaseMs: 1200, concurrency: 2 });
    await until(() => attempts.length > 0);
    if (dialect === 'postgres')
      (await jobsOn(await connectForTest(target))).work('a', handler, { ...QUICK, leaseMs: 1200 });
    await drained(jobs);
    expect(attempts).toEqual([1]);
  });

  test('a handler that never settles fails at its time limit, is told so, and is retried', async () => {
    const { jobs } = await setUp();
    const signals = [];
    jobs.work('constructor', (_payload, { signal }) => (signals.push(signal), gate().opened), {
      ...QUICK,
      timeoutMs: 50,
    });
    await jobs.enqueue('constructor', null, { attempts: 2, backoffMs: 0 });
    await drained(jobs);
    expect(signals.map(({ reason }) => reason.code)).toEqual(['TIMED_OUT', 'TIMED_OUT']);
    expect(await jobs.failed()).toMatchObject([
      { name: 'constructor', attempts: 2, error: expect.stringContaining('timeoutMs') },
    ]);
  });

  test.each([
    ['db.transaction', (db, work) => db.transaction(work)],
    ['a nested transaction', (db, work) => db.transaction(() => db.transaction(work))],
    ['Kysely’s transaction', (db, work) => db.kysely.transaction().execute(work)],
  ])('a job that times out inside %s is rolled back then, and can add nothing to it', async (_title, inTransaction) => {
    const { db, jobs } = await setUp({ poolSize: 1, waitTimeoutMs: 3000 });
    await db.createTables(User);
    const [users, resumed, lateWrite, ended, heard] = [db.repository(User), gate(), gate(), gate(), []];
    const work = async () => {
      await users.create();
      await db.afterCommit(() => heard.push('commit'));
      db.afterRollback(() => heard.push('rollback'));
      await resumed.opened;
      await users.create().then(lateWrite.open, lateWrite.open);
    };
    await jobs.enqueue('a', null, { attempts: 1 });
    jobs.work('a', () => inTransaction(db, work).then(ended.open, ended.open), { ...QUICK, timeoutMs: 500 });

    await drained(jobs).finally(resumed.open);
    expect(await ended.opened).toMatchObject({ code: 'TIMED_OUT', message: expect.stringContaining('timeoutMs') });
    expect(await lateWrite.opened).toMatchObject({ code: 'TRANSACTION_ENDED' });
    expect(await users.count()).toBe(0);
    expect(heard).toEqual(['rollback']);
  });

  test('a time-out ends a transaction that is still waiting to begin, and not one that the handler begins later', async () => {
    const { db, jobs } = await setUp({ poolSize: 1 });
    await db.createTables(User);
    const [users, ended] = [db.repository(User), gate()];
    const handler = async () => {
      const holding = db.transaction(() => gate().opened);
      const waiting = db.transaction(() => users.create({ email: 'waiting' }));
      await Promise.all([failureOf(holding), failureOf(waiting)]);
      await db.transaction(() => users.create({ email: 'later' }));
    };
    await jobs.enqueue('a', null, { attempts: 1 });
    jobs.work('a', () => handler().then(ended.open, ended.open), { ...QUICK, timeoutMs: 50 });
    expect(await ended.opened).toBeUndefined();
    expect(await users.pluck('email')).toEqual(['later']);
  });

  test('a stop that gives up on a job rolls its transaction back', async () => {
    const { db, jobs } = await setUp({ poolSize: 1, waitTimeoutMs: 3000 });
    await db.createTables(User);
    const [users, written] = [db.repository(User), gate()];
    const work = () => users.create().then(() => (written.open(), gate().opened));
    const worker = jobs.work('a', () => db.transaction(work), QUICK);
    await jobs.enqueue('a');
    await written.opened;
    await worker.stop({ timeoutMs: 0 });
    expect(await users.count()).toBe(0);
  });

  test('close with a limit gives up on a running job, which another worker then gets', async () => {
    const { db, jobs } = await setUp();
    const [started, attempts] = [gate(), []];
    jobs.work('a', (_payload, { signal }) => (started.open(signal), gate().opened), QUICK);
    await jobs.enqueue('a', null, { backoffMs: 0 });
    const signal = await started.opened;
    await Promise.all([jobs.close(), jobs.close({ timeoutMs: 20 })]);
    const next = await jobsOn(db);
    next.work('a', (_payload, { attempt }) => attempts.push(attempt), QUICK);
    await drained(next);
    expect([signal.aborted, attempts]).toEqual([true, [2]]);
  });

  test('a worker that is started after its caller’s transaction has ended runs apart from that', async () => {
    const { db, jobs } = await setUp();
    const [ended, ran] = [gate(), gate()];
    await db.transaction(() => void ended.opened.then(() => jobs.work('a', ran.open, QUICK)));
    ended.open();
    await jobs.enqueue('a', 'payload');
    expect(await ran.opened).toBe('payload');
  });
}
