import { openJobs } from 'bedeck/jobs';
import { CompiledQuery } from 'kysely';
import { openDatabase, run } from '../support/databases';
import { runJobs } from '../support/job-backlog.js';
import { jobsContract } from './jobs-contract';
import { drained, jobsOn, QUICK } from './support';

describe('jobs on SQLite', () => jobsContract('sqlite'));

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

  test('enqueuing and running a job neither scans the table nor sorts it', async () => {
    const db = await openDatabase('sqlite');
    const [jobs, statements, steps] = [await jobsOn(db), [], []];
    const stop = db.onQuery((statement) => statements.push(statement));
    await jobs.enqueue('a');
    await runJobs(jobs, 'a', 1);
    stop();
    for (const { sql, parameters } of statements) {
      const { rows } = await db.kysely.executeQuery(CompiledQuery.raw(`explain query plan ${sql}`, parameters));
      steps.push(...rows.map(({ detail }) => detail));
    }
    expect(steps).toContainEqual(expect.stringContaining('INDEX bedeck_jobs_due (name=? AND run_at<?)'));
    expect(steps.filter((step) => /SCAN bedeck_jobs|TEMP B-TREE/.test(step))).toEqual([]);
  });
});
