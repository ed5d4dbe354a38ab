// Usage: subject.js <store> <url> <waiting> <delay in ms>. It holds one queue, with so many jobs waiting.
import { register } from 'node:module';
import { openJobs } from 'bedeck/jobs';
import { connect } from 'bedeck/records';
import { copyJob, pagesRead, runJobs, withClient } from '../../spec/support/job-backlog.js';
import { serve } from '../support/processes.js';

const [store, url] = process.argv.slice(2);
const [waiting, delayMs] = process.argv.slice(4).map(Number);
if (store === 'pg-boss 12') register('../../spec/support/use-pg-boss-12.js', import.meta.url);

const NAME = 'receipt';
const PAYLOAD = { orderId: 7, to: 'ann@example.com' };
let db, jobs;

async function open() {
  db = await connect(url);
  jobs = await openJobs(db);
}

async function close() {
  await jobs.close();
  await db.close();
}

const REQUESTS = {
  async fill() {
    await open();
    const enqueue = () => jobs.enqueue(NAME, PAYLOAD, { delayMs });
    await enqueue();
    if (store === 'SQLite') {
      await db.transaction(async () => {
        for (let count = 1; count < waiting; count++) await enqueue();
      });
    } else {
      await copyJob(url, waiting - 1);
      await withClient(url, (run) => run('vacuum analyze'));
    }
    return jobs.pending();
  },

  /** Enqueues so many jobs, each in its own transaction, and then runs as many. The queue is as long as before. */
  async round(count) {
    const started = performance.now();
    for (let index = 0; index < count; index++) await db.transaction(() => jobs.enqueue(NAME, PAYLOAD));
    const enqueued = performance.now();
    const payloads = await runJobs(jobs, NAME, count);
    const times = { enqueue: (enqueued - started) / count, claim: (performance.now() - enqueued) / count };
    return { times, payloads };
  },

  /** The pages for one job, from its enqueuing to its removal. What it costs to open the queue is left out. */
  async pages(count) {
    const pagesFor = async (work) => {
      const before = await pagesRead(url);
      await open();
      await work();
      await close();
      return (await pagesRead(url)) - before;
    };
    await close();
    const pages = (await pagesFor(() => REQUESTS.round(count))) - (await pagesFor(() => {}));
    await open();
    return pages / count;
  },

  async finish() {
    return jobs.pending().finally(close);
  },
};

serve((name, ...args) => REQUESTS[name](...args));
