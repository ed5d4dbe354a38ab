import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withDatabases } from '../support/postgres.js';
import { start } from '../support/processes.js';
import { figure, printTable } from '../support/table.js';

const SUBJECT = new URL('subject.js', import.meta.url);
const SIZES = [1000, 100_000];
const BACKLOGS = { due: 0, delayed: 86_400_000 };
const [WARM_UPS, ROUNDS, JOBS_PER_ROUND, JOBS_FOR_PAGES] = [2, 10, 100, 500];

/** Gives the costs of one job at each size. The sizes take turns, so that a slow moment falls on both. */
async function costsOn(store, urls, delayMs) {
  const queues = SIZES.map((size, index) => ({
    size,
    child: start(SUBJECT, store, urls[index], size, delayMs),
    costs: { enqueue: 0, claim: 0 },
  }));
  try {
    for (const { child, size } of queues) assert.equal(await child.ask('fill'), size);
    for (let round = -WARM_UPS; round < ROUNDS; round++) {
      for (const { child, costs } of round % 2 ? queues.toReversed() : queues) {
        const { times, payloads } = await child.ask('round', JOBS_PER_ROUND);
        assert.equal(payloads.length, JOBS_PER_ROUND);
        if (round >= 0) for (const step in times) costs[step] += times[step] / ROUNDS;
      }
    }
    for (const { child, size, costs } of queues) {
      if (store !== 'SQLite') costs.pages = await child.ask('pages', JOBS_FOR_PAGES);
      assert.equal(await child.ask('finish'), size);
    }
    return queues.map(({ costs }) => costs);
  } finally {
    await Promise.all(queues.map(({ child }) => child.stop()));
  }
}

export async function measureJobs() {
  const rows = [];
  async function addRow(store, backlog, urls) {
    const [few, many] = await costsOn(store, urls, BACKLOGS[backlog]);
    const cell = (cost) => (cost in few ? `${figure(few[cost])} / ${figure(many[cost])}` : '');
    rows.push([store, backlog, ...['enqueue', 'claim', 'pages'].map(cell)]);
  }

  const folder = mkdtempSync(join(tmpdir(), 'bedeck-jobs-'));
  try {
    for (const backlog in BACKLOGS)
      await addRow(
        'SQLite',
        backlog,
        SIZES.map((size) => join(folder, `${backlog}-${size}.db`)),
      );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  for (const store of ['pg-boss 10', 'pg-boss 12']) {
    for (const backlog in BACKLOGS)
      await withDatabases({ few: {}, many: {} }, ({ few, many }) => addRow(store, backlog, [few.url, many.url]));
  }
  const header = ['Store', 'Backlog', 'enqueue, ms', 'claim and finish, ms', 'pages read'];
  printTable('Jobs: one job, with 1,000 / 100,000 others in its queue', header, rows);
}
