// Kills writers and workers with SIGKILL at random moments, then checks that nothing was lost or half done.
// Then it does the same for cut and stalled connections, five for each kill: directly, and around a PgBouncer.
// Usage: npm run soak -- [kills on each database] [--cuts-only]
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { openJobs } from 'bedeck/jobs';
import { pgBouncer } from '../support/pgbouncer.js';
import { createDatabase, startPostgres } from '../support/postgres-server.js';
import { soakWithFaults } from './faults.js';
import { Line, LINES_PER_ORDER, openStore, Order, Receipt } from './store.js';

const { values, positionals } = parseArgs({ options: { 'cuts-only': { type: 'boolean' } }, allowPositionals: true });
const kills = Number(positionals[0] ?? 200);
assert(Number.isInteger(kills) && kills >= 5, 'The number of kills must be a whole number of 5 or more.');
const DRAIN_LIMIT_MS = 180_000;

/** Starts a process, calls `during` when it has printed its first line, and then kills it. */
async function runAndKill(role, target, acknowledged, during) {
  const child = spawn(process.execPath, [join(import.meta.dirname, `${role}.js`), target], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  const lines = createInterface(child.stdout).on('line', (line) => line !== 'ready' && acknowledged.push(line));
  try {
    await Promise.race([once(lines, 'line').then(during), closed]);
  } finally {
    child.kill('SIGKILL');
  }
  const [code, signal] = await closed;
  assert.equal(signal, 'SIGKILL', `A ${role} ended by itself, with code ${code}.`);
}

async function soak(target) {
  const db = await openStore(target);
  await db.createTables(Order, Line, Receipt);
  const jobs = await openJobs(db);
  const acknowledged = [];

  let started = 0;
  const keepKilling = async (role) => {
    while (started++ < kills) await runAndKill(role, target, acknowledged, () => sleep(20 + Math.random() * 200));
  };
  await Promise.all(['writer', 'typeorm-writer', 'writer', 'worker', 'worker'].map(keepKilling));

  await runAndKill('worker', target, acknowledged, async () => {
    const deadline = Date.now() + DRAIN_LIMIT_MS;
    while ((await jobs.pending()) > 0 && Date.now() < deadline) await sleep(100);
  });

  const orders = await db.repository(Order).preload('lines').all();
  const receipts = await db.repository(Receipt).pluck('token');
  const [stored, served] = [new Set(orders.map(({ token }) => token)), new Set(receipts)];
  const faults = {
    'acknowledged saves lost': acknowledged.filter((token) => !stored.has(token)).length,
    'parents that lack children': orders.filter(({ lines }) => lines.target.length !== LINES_PER_ORDER).length,
    'wrong counters': orders.filter(({ linesCount }) => linesCount !== LINES_PER_ORDER).length,
    'jobs without their row': [...served].filter((token) => !stored.has(token)).length,
    'jobs that never ran': [...stored].filter((token) => !served.has(token)).length,
    'jobs left over': (await jobs.pending()) + (await jobs.failed()).length,
  };
  await jobs.close();
  await db.close();

  console.log(
    `${db.dialect}: ${kills} kills, ${acknowledged.length} saves acknowledged, ${stored.size} stored, ${receipts.length - served.size} jobs repeated`,
  );
  for (const [fault, count] of Object.entries(faults)) console.log(`  ${count} ${fault}`);
  const byTypeOrm = acknowledged.filter((token) => token.startsWith('typeorm')).length;
  console.log(`  ${byTypeOrm} of those acknowledged were TypeORM's`);
  assert(
    byTypeOrm > 0 && byTypeOrm < acknowledged.length,
    'A kind of writer had no save acknowledged, so the run shows nothing.',
  );
  assert(
    Object.values(faults).every((count) => count === 0),
    'The run found faults.',
  );
}

const runs = [(url) => soakWithFaults(url, 5 * kills)];
if (pgBouncer) runs.push((url) => soakWithFaults(url, 5 * kills, { isPooled: true }));
else console.log('Skipping the cuts around PgBouncer. Install it, or name its program in SPEC_PGBOUNCER.');

if (!values['cuts-only']) {
  const folder = await mkdtemp(join(tmpdir(), 'bedeck-soak-'));
  await soak(join(folder, 'soak.db')).finally(() => rm(folder, { recursive: true }));
  runs.unshift(soak);
}

const server = await startPostgres();
try {
  for (const run of runs) {
    const database = await createDatabase(server.url);
    await run(database.url).finally(database.drop);
  }
} finally {
  await server.stop();
}
