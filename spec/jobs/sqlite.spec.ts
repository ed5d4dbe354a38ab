import { setTimeout as sleep } from 'node:timers/promises';
import { withArguments } from 'bedeck';
import { EnqueuesJob } from 'bedeck/behaviors';
import { openJobs } from 'bedeck/jobs';
import { connectForTest, emptyTarget, onEachDatabase, openDatabase, rolledBack, run } from '../support/databases';
import { openLibrary } from '../support/library';
import { afterThisTest, gate, until, warningsDuring } from '../support/resources';

const QUICK = { pollMs: 10 };

async function jobsOn(db) {
  const jobs = await openJobs(db);
  afterThisTest(() => jobs.close());
  return jobs;
}
const drained = (jobs) => until(async () => (await jobs.pending()) === 0);

onEachDatabase('jobs', (_open, dialect) => {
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
});

describe('the jobs table on SQLite', () => {
  const formatOne = (format) => `create table bedeck_jobs (
    id integer primary key autoincrement, format integer not null default ${format}, name text not null, payload text not null,
    attempts integer not null default 0, max_attempts integer not null, backoff_ms integer not null, run_at integer, error text)`;

  test('format 1 opens whole', async () => {
    const db = await openDatabase('sqlite');
    await run(db, formatOne(1));
    await run(
      db,
      `insert into bedeck_jobs values (1, 1, 'a', '{"n":1}', 0, 5, 1000, 0, null), (2, 1, 'a', '2', 5, 5, 1000, null, 'boom')`,
    );
    const jobs = await jobsOn(db);
    const seen = [];
    jobs.work('a', (payload) => seen.push(payload), QUICK);
    await drained(jobs);
    expect([seen, await jobs.failed()]).toEqual([
      [{ n: 1 }],
      [{ id: '2', name: 'a', payload: 2, attempts: 5, error: 'boom' }],
    ]);
  });

  test('a later format is refused', async () => {
    const db = await openDatabase('sqlite');
    await run(db, formatOne(2));
    await expect(openJobs(db)).rejects.toMatchObject({
      code: 'UNSUPPORTED_FORMAT',
      message: expect.stringContaining('has format 2'),
    });
  });
});

test('the stored form of a job on PostgreSQL is fixed', async () => {
  const db = await connectForTest(await emptyTarget('postgres', { wholeDatabase: true }));
  await (await jobsOn(db)).enqueue('a', { n: 1 });
  expect(await run(db, 'select name, data from pgboss.job')).toEqual([
    { name: 'a', data: { format: 1, json: '{"n":1}' } },
  ]);
});
