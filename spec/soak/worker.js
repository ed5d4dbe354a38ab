// Runs jobs until it is killed.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openJobs } from 'bedeck/jobs';
import { openStore, Receipt } from './store.js';

const db = await openStore(process.argv[2]);
const jobs = await openJobs(db);

async function issueReceipt(token) {
  await sleep(2);
  await db.repository(Receipt).createOrThrow({ token });
  await sleep(2);
}

jobs.work('receipt', issueReceipt, { concurrency: 3, pollMs: 10, leaseMs: 1000 });
writeSync(1, 'ready\n');
