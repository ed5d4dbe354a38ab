import type { Database } from '../records/database';

/**
 * Where the queue is kept.
 *
 * @example
 * const jobs = await openJobs(db, { schema: 'jobs' });
 */
export interface JobsOptions {
  /** PostgreSQL: pg-boss's schema. Default: `'pgboss'`. */
  readonly schema?: string;
}

/**
 * How long to wait for running jobs.
 *
 * @example
 * await jobs.close({ timeoutMs: 10_000 });
 */
export interface StopOptions {
  /** After this, their signals are aborted and their attempts count as failed. Default: no limit. */
  readonly timeoutMs?: number;
}

/**
 * When a job runs, and how often it is tried.
 *
 * @example
 * await jobs.enqueue('reminder', { id: 7 }, { delayMs: 60_000, attempts: 10 });
 */
export interface EnqueueOptions {
  /** Default: 0. */
  readonly delayMs?: number;
  /** How many times it may start before it counts as failed. Default: 5. */
  readonly attempts?: number;
  /** The wait before the second attempt, doubled for each one after. Default: 1,000. */
  readonly backoffMs?: number;
}

/**
 * How a worker takes jobs.
 *
 * @example
 * jobs.work('thumbnail', makeThumbnail, { concurrency: 2 });
 */
export interface WorkOptions {
  /** How many jobs it runs at once. Default: 1. */
  readonly concurrency?: number;
  /** How often it looks for jobs when it has none. Default: 500. */
  readonly pollMs?: number;
  /** How long after a worker's last sign of life its job is given to another. Default: 30,000. */
  readonly leaseMs?: number;
  /** How long a handler may run before its signal is aborted and its attempt fails. Default: no limit. */
  readonly timeoutMs?: number;
}

/**
 * What a handler is told beside the payload. `attempt` counts from 1.
 *
 * @example
 * jobs.work('charge', (payload, { id }: JobRun) => gateway.charge(payload, { idempotencyKey: id }));
 */
export interface JobRun {
  readonly id: string;
  readonly attempt: number;
  /** Aborted when the worker gives up on this attempt. A worker always passes it; a unit test need not. */
  readonly signal?: AbortSignal;
}

/**
 * A job that has used up its attempts. It is kept until it is retried.
 *
 * @example
 * for (const { name, error } of await jobs.failed()) console.error(name, error);
 */
export interface FailedJob {
  readonly id: string;
  readonly name: string;
  readonly payload: unknown;
  readonly attempts: number;
  /** The message of the last failure. */
  readonly error: string;
}

/**
 * Runs jobs until it is stopped.
 *
 * @example
 * process.once('SIGTERM', () => void worker.stop());
 */
export interface Worker {
  /** Takes no more jobs, and resolves when those that are running have ended. */
  stop(options?: StopOptions): Promise<void>;
}

/**
 * A queue in the database itself. Each job is delivered at least once.
 *
 * @example
 * await db.transaction(async () => { await order.saveOrThrow(); await jobs.enqueue('receipt', { id: order.id }); });
 */
export interface Jobs<Db = Database> {
  readonly database: Db;
  /** Stores a job, in the current transaction if there is one, and gives its id. The payload is plain JSON. */
  enqueue(name: string, payload?: unknown, options?: EnqueueOptions): Promise<string>;
  /** Starts a worker. A job is removed when its handler resolves, and tried again when it throws. */
  work<Payload = unknown>(
    name: string,
    handler: (payload: Payload, run: Required<JobRun>) => unknown,
    options?: WorkOptions,
  ): Worker;
  /** How many jobs are waiting or running. */
  pending(): Promise<number>;
  /** The failed jobs, oldest first. */
  failed(): Promise<FailedJob[]>;
  /** Gives a failed job one more attempt. */
  retry(id: string): Promise<void>;
  /** Stops every worker. The database stays open. */
  close(options?: StopOptions): Promise<void>;
}
