// Stores jobs with a release's own library, and runs them with today's.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { runJobs } from '../spec/support/job-backlog.js';
import { createDatabase, startPostgres } from '../spec/support/postgres-server.js';
import { ROOT, run } from './run.js';

const NAME = 'mail:daily';
const ALONE = [{ b: 1, a: ['\0', "'; --", 'é😀'] }, 'x'.repeat(100_000), null];
const TOGETHER = Array.from({ length: 40 }, (_, index) => index);

/** The stores that wrote and that read. Release 0.1.0 did not run on pg-boss 12. */
function upgradesFrom(version) {
  const fromEvery = [
    ['sqlite', 'sqlite'],
    ['pg-boss', 'pg-boss'],
    ['pg-boss', 'pg-boss-12'],
  ];
  return version === '0.1.0' ? fromEvery : [...fromEvery, ['pg-boss-12', 'pg-boss-12']];
}

/** Gives the number of upgrades that it tried. */
export async function checkStoredJobs({ version, commit }) {
  // Inside the checkout, a bundle finds the installed packages.
  mkdirSync(join(ROOT, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, '.tmp/stored-jobs-'));
  const server = await startPostgres();
  try {
    run('git', ['archive', '--output', join(folder, 'lib.tar'), commit, 'lib'], { cwd: ROOT });
    run('tar', ['-xf', 'lib.tar'], { cwd: folder });
    for (const [from, to] of upgradesFrom(version)) {
      const { url, drop } = from === 'sqlite' ? { url: join(folder, 'jobs.db') } : await createDatabase(server.url);
      try {
        const stored = await withJobs(await bundle(folder, from, join(folder, `release-${from}.js`)), url, store);
        await withJobs(await bundle(ROOT, to, join(folder, `today-${to}.js`)), url, (jobs) => check(jobs, stored));
      } catch (cause) {
        throw new Error(`The jobs that ${version} stored on ${from} are not whole on ${to}.`, { cause });
      } finally {
        await drop?.();
      }
    }
    return upgradesFrom(version).length;
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function bundle(checkout, storeName, outfile) {
  const contents = "export * from './lib/entries/records'; export * from './lib/entries/jobs';";
  await build({
    stdin: { contents, resolveDir: checkout },
    alias: storeName === 'pg-boss-12' ? { 'pg-boss': storeName } : {},
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return import(pathToFileURL(outfile));
}

async function withJobs({ connect, openJobs }, url, work) {
  const db = await connect(url);
  try {
    const jobs = await openJobs(db);
    return await work(jobs, db).finally(() => jobs.close());
  } finally {
    await db.close();
  }
}

async function store(jobs, db) {
  await db.transaction(async () => {
    for (const payload of TOGETHER) await jobs.enqueue(NAME, payload);
  });
  for (const payload of ALONE) await jobs.enqueue(NAME, payload);
  await jobs.enqueue(NAME, 'delayed', { delayMs: 3_600_000 });

  const failed = await jobs.enqueue('fails', { n: 1 }, { attempts: 1 });
  await jobs.enqueue('fails', 'backing off', { backoffMs: 3_600_000 });
  let failures = 0;
  await new Promise((resolve) => {
    const worker = jobs.work('fails', () => {
      if (++failures === 2) resolve(worker.stop());
      throw new Error('boom');
    });
  });
  return { failed };
}

async function check(jobs, { failed }) {
  const due = [...TOGETHER, ...ALONE, 'from today'];
  await jobs.enqueue(NAME, due.at(-1));
  assert.equal(await jobs.pending(), due.length + 2);
  assert.deepEqual(await jobs.failed(), [{ id: failed, name: 'fails', payload: { n: 1 }, attempts: 1, error: 'boom' }]);
  // As text, so that the order of keys counts.
  assert.equal(JSON.stringify(await runJobs(jobs, NAME, due.length)), JSON.stringify(due));
  await jobs.retry(failed);
  assert.deepEqual(await runJobs(jobs, 'fails', 1), [{ n: 1 }]);
  assert.equal(await jobs.pending(), 2, 'The delayed job and the one that is backing off are still waiting.');
}
