import type { JobHost } from '../database/job-host';
import { LONGEST_TIMER_MS } from '../database/options';
import { BedeckError } from '../errors/bedeck-error';
import { checkFunction, checkOptions, checkWholeNumber, invalidArgument } from '../errors/checks';
import { json as jsonType, toExactJson } from '../records/columns/json-type';
import type { Database } from '../records/database';
import { isPlainObject } from '../support/type-tests';
import { describeValue } from '../support/wording';
import { apartFromCall } from '../writes/calls/call-context';
import { jobSignal } from '../writes/calls/job-signal';
import type { Persistent } from '../writes/types';
import { hostOf } from './host';
import type { Handler } from './job-attempt';
import type { JobStore } from './job-store';
import { openPgBoss } from './pg-boss/open-pg-boss';
import { PollingWorker } from './polling-worker';
import { SqliteJobStore } from './sqlite-job-store';
import type { EnqueueOptions, FailedJob, JobRun, Jobs, JobsOptions, StopOptions, Worker, WorkOptions } from './types';

const NAME = /^\w[\w.:/-]{0,99}$/;
const SCHEMA = /^[a-z_][a-z\d_]{0,44}$/;
const LARGEST_PAYLOAD_BYTES = 2 ** 20;
const DAY_MS = 86_400_000;

/**
 * Opens the job queue of a database, or of an ORM's adapter, and makes its tables the first time. PostgreSQL needs the package pg-boss.
 *
 * @example
 * const jobs = await openJobs(db);
 * jobs.work('thumbnail', ({ path }: { path: string }) => thumbnails.create(path));
 * await jobs.enqueue('thumbnail', { path: 'cliff.jpg' });
 */
export function openJobs(db: Database, options?: JobsOptions): Promise<Jobs>;
export function openJobs<Db extends Persistent['database']>(
  orm: { readonly database: Db; remove(): void },
  options?: JobsOptions,
): Promise<Jobs<Db>>;
export async function openJobs(db: object, options: JobsOptions = {}): Promise<Jobs<object>> {
  const host = hostOf(db);
  refuseInTransaction(host, 'openJobs');
  checkOptions('openJobs', options, ['schema']);
  const { schema } = options;
  if (schema !== undefined && (typeof schema !== 'string' || !SCHEMA.test(schema)))
    throw invalidArgument(
      `openJobs' schema has 1 to 45 lower-case letters, digits or "_", such as 'jobs'. Got ${describeValue(schema)}.`,
    );
  const store = await detached(host, () =>
    host.dialect === 'sqlite' ? SqliteJobStore.open(host) : openPgBoss(host, schema),
  );
  return new Queue(host, store);
}

class Queue implements Jobs<object> {
  readonly database: object;
  readonly #store: JobStore;
  readonly #workers = new Set<PollingWorker>();
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    private readonly host: JobHost,
    store: JobStore,
  ) {
    this.database = host.database;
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
    const id = await this.#store.add(name, json, settings);
    await this.#wakeWorkers(name);
    return id;
  }

  work(name: string, handler: (payload: never, run: Required<JobRun>) => unknown, options: WorkOptions = {}): Worker {
    this.#check(name, this.#closing !== undefined);
    refuseInTransaction(this.host, 'jobs.work');
    checkFunction('A job handler', handler);
    checkOptions('work', options, ['concurrency', 'pollMs', 'leaseMs', 'timeoutMs']);
    const settings = {
      concurrency: checkWholeNumber('concurrency', options.concurrency ?? 1, 1, 1000),
      pollMs: checkWholeNumber('pollMs', options.pollMs ?? 500, 1, LONGEST_TIMER_MS),
      leaseMs: checkWholeNumber('leaseMs', options.leaseMs ?? 30_000, 100, DAY_MS),
      timeoutMs: limitIn(options),
    };
    // A handler is the application's own code, and takes nothing from the worker's way of reaching the queue.
    const call: Handler = (payload, run) =>
      apartFromCall(() => jobSignal.during(run.signal, () => handler(payload, run)));
    const worker = detached(this.host, () => new PollingWorker(this.#store, name, call, settings));
    this.#workers.add(worker);
    return { stop: async (limit) => worker.stop(stopLimit('stop', limit)).finally(() => this.#workers.delete(worker)) };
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

  async close(options?: StopOptions): Promise<void> {
    const limitMs = stopLimit('close', options);
    // A later call with a limit also ends the wait of an earlier one.
    const stopped = Promise.all([...this.#workers].map((worker) => worker.stop(limitMs)));
    await (this.#closing ??= stopped.then(() => {
      this.#isClosed = true;
      return this.#store.close();
    }));
  }

  #wakeWorkers(name?: string): Promise<void> {
    return this.host.afterCommit(() => {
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
    const part = jsonType.describeUnfit!(payload);
    throw new BedeckError(
      'INVALID_VALUE',
      `The payload of the job "${name}" must be ${jsonType.expected}. ${part ? `Got ${part}. ` : ''}Pass a record's key, not the record.`,
    );
  }
  if (Buffer.byteLength(json) <= LARGEST_PAYLOAD_BYTES) return json;
  throw new BedeckError(
    'INVALID_VALUE',
    `The payload of the job "${name}" is over the limit of 1 MiB. Store the data elsewhere, and pass its key.`,
  );
}

function limitIn({ timeoutMs }: StopOptions): number | undefined {
  return timeoutMs === undefined ? undefined : checkWholeNumber('timeoutMs', timeoutMs, 0, LONGEST_TIMER_MS);
}

/** As a listener, `stop` is given a signal's name or an event. */
function stopLimit(caller: string, options: StopOptions | undefined): number | undefined {
  if (!isPlainObject(options)) return undefined;
  checkOptions(caller, options, ['timeoutMs']);
  return limitIn(options);
}

/** Workers and timers outlive the call that starts them, so they take nothing of it along. */
function detached<Result>(host: JobHost, work: () => Result): Result {
  return apartFromCall(() => host.outsideTransaction(work));
}

function refuseInTransaction(host: JobHost, caller: string): void {
  if (!host.isInTransaction) return;
  throw invalidArgument(
    `${caller} was called inside a transaction, which its work would outlive. Call it before or after.`,
  );
}
