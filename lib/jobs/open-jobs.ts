import { LONGEST_TIMER_MS } from '../database/options';
import { BedeckError } from '../errors/bedeck-error';
import { checkFunction, checkOptions, checkWholeNumber, invalidArgument } from '../errors/checks';
import { json as jsonType, toExactJson } from '../records/columns/json-type';
import type { Database } from '../records/database';
import { hasMethod } from '../support/type-tests';
import { describeValue } from '../support/wording';
import type { JobStore } from './job-store';
import { PgBossJobStore } from './pg-boss-job-store';
import { PollingWorker } from './polling-worker';
import { SqliteJobStore } from './sqlite-job-store';
import type { EnqueueOptions, FailedJob, JobRun, Jobs, Worker, WorkOptions } from './types';

const NAME = /^\w[\w.:/-]{0,99}$/;
const LARGEST_PAYLOAD_BYTES = 2 ** 20;
const DAY_MS = 86_400_000;

/**
 * Opens the job queue of a database, and makes its tables the first time. PostgreSQL needs the package pg-boss.
 *
 * @example
 * const jobs = await openJobs(db);
 * jobs.work('thumbnail', ({ path }: { path: string }) => thumbnails.create(path));
 * await jobs.enqueue('thumbnail', { path: 'cliff.jpg' });
 */
export async function openJobs(db: Database): Promise<Jobs> {
  if (!hasMethod(db, 'afterCommit')) {
    throw invalidArgument(`openJobs expects what "await connect(...)" gives. Got ${describeValue(db)}.`);
  }
  refuseInTransaction(db, 'openJobs');
  return new Queue(db, await (db.dialect === 'sqlite' ? SqliteJobStore.open(db) : PgBossJobStore.open(db)));
}

class Queue implements Jobs {
  readonly #store: JobStore;
  readonly #workers = new Set<PollingWorker>();
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    readonly database: Database,
    store: JobStore,
  ) {
    this.#store = store;
  }

  async enqueue(name: string, payload: unknown = null, options: EnqueueOptions = {}): Promise<string> {
    // Handlers that are still finishing may enqueue.
    this.#check(name, this.#isClosed);
    checkOptions('enqueue', options, ['delayMs', 'attempts', 'backoffMs']);
    const settings = {
      delayMs: checkWholeNumber('delayMs', options.delayMs ?? 0, 0, 3650 * DAY_MS),
      attempts: checkWholeNumber('attempts', options.attempts ?? 5, 1, 1000),
      backoffMs: checkWholeNumber('backoffMs', options.backoffMs ?? 1000, 0, DAY_MS),
    };
    const json = encodePayload(name, payload);
    await this.#store.prepare(name);
    const id = await this.#store.add(name, json, settings);
    await this.#wakeWorkers(name);
    return id;
  }

  work(name: string, handler: (payload: never, run: JobRun) => unknown, options: WorkOptions = {}): Worker {
    this.#check(name, this.#closing !== undefined);
    refuseInTransaction(this.database, 'jobs.work');
    checkFunction('A job handler', handler);
    checkOptions('work', options, ['concurrency', 'pollMs', 'leaseMs']);
    const worker = new PollingWorker(this.#store, name, handler, {
      concurrency: checkWholeNumber('concurrency', options.concurrency ?? 1, 1, 1000),
      pollMs: checkWholeNumber('pollMs', options.pollMs ?? 500, 1, LONGEST_TIMER_MS),
      leaseMs: checkWholeNumber('leaseMs', options.leaseMs ?? 30_000, 100, DAY_MS),
    });
    this.#workers.add(worker);
    return { stop: () => worker.stop().finally(() => this.#workers.delete(worker)) };
  }

  pending(): Promise<number> {
    return this.#store.pending();
  }

  failed(): Promise<FailedJob[]> {
    return this.#store.failed();
  }

  async retry(id: string): Promise<void> {
    if (!(await this.#store.retry(String(id)))) {
      throw new BedeckError(
        'JOB_NOT_FOUND',
        `No failed job has the id ${describeValue(id)}. Take the id from jobs.failed().`,
      );
    }
    await this.#wakeWorkers();
  }

  close(): Promise<void> {
    return (this.#closing ??= Promise.all([...this.#workers].map((worker) => worker.stop())).then(() => {
      this.#isClosed = true;
      return this.#store.close();
    }));
  }

  #wakeWorkers(name?: string): Promise<void> {
    return this.database.afterCommit(() => {
      for (const worker of this.#workers) if (name === undefined || worker.name === name) worker.wake();
    });
  }

  #check(name: unknown, isClosed: boolean): void {
    if (isClosed) throw new BedeckError('DATABASE_CLOSED', 'This job queue has been closed. Call openJobs again.');
    if (typeof name === 'string' && NAME.test(name)) return;
    throw invalidArgument(
      `A job's name has 1 to 100 letters, digits or any of "_.:/-", such as 'send-receipt'. Got ${describeValue(name)}.`,
    );
  }
}

function encodePayload(name: string, payload: unknown): string {
  const json = toExactJson(payload);
  if (json === undefined) {
    throw new BedeckError(
      'INVALID_VALUE',
      `The payload of the job "${name}" must be ${jsonType.expected}. Pass a record's key, not the record.`,
    );
  }
  if (Buffer.byteLength(json) <= LARGEST_PAYLOAD_BYTES) return json;
  throw new BedeckError(
    'INVALID_VALUE',
    `The payload of the job "${name}" is over the limit of 1 MiB. Store the data elsewhere, and pass its key.`,
  );
}

function refuseInTransaction(db: Database, caller: string): void {
  if (!db.isInTransaction) return;
  throw invalidArgument(
    `${caller} was called inside a transaction, which its work would outlive. Call it before or after.`,
  );
}
