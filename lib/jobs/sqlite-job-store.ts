import { type RawBuilder, sql } from 'kysely';
import type { JobHost } from '../database/job-host';
import { BedeckError } from '../errors/bedeck-error';
import { rowsFrom } from './host';
import { type Claim, type FailedRow, type JobStore, toFailedJob, WORKER_LOST } from './job-store';
import type { EnqueueOptions, FailedJob } from './types';

/** Recorded as the default of the `format` column, where even an empty table shows it. */
const FORMAT = 1;
/** Read when the statement runs, which may be well after it was sent. */
const NOW = sql`cast(unixepoch('subsec') * 1000 as integer)`;
/**
 * The jobs that are running on each database. A handler's long transaction keeps its lease from being renewed, and
 * a claim that was waiting for the connection would be served first.
 */
const running = new WeakMap<object, Set<number>>();

interface JobRow {
  readonly id: number;
  readonly payload: string;
  readonly attempts: number;
}

/**
 * `run_at` is when a worker may next take the job, so a delay, a lease and a backoff all just move it on.
 * It is null once the job has failed for good.
 */
export class SqliteJobStore implements JobStore {
  private constructor(
    private readonly host: JobHost,
    private readonly running: Set<number>,
  ) {}

  static async open(host: JobHost): Promise<SqliteJobStore> {
    const { database } = host;
    if (!running.has(database)) running.set(database, new Set());
    const store = new SqliteJobStore(host, running.get(database)!);
    const columns = () =>
      store.#rows<{ name: string; dflt_value: string | null }>(
        sql`select name, dflt_value from pragma_table_info('bedeck_jobs')`,
      );
    if ((await columns()).length === 0) await host.transaction(() => store.#createTable());
    const format = (await columns()).find(({ name }) => name === 'format')?.dflt_value ?? 'none';
    if (format === String(FORMAT)) return store;
    throw new BedeckError(
      'UNSUPPORTED_FORMAT',
      `The bedeck_jobs table has format ${format}, and this version of Bedeck reads format ${FORMAT}. It was left as it is. Upgrade Bedeck.`,
    );
  }

  async add(name: string, json: string, { delayMs, attempts, backoffMs }: Required<EnqueueOptions>): Promise<string> {
    const [row] = await this.#rows(sql`
      insert into bedeck_jobs (name, payload, max_attempts, backoff_ms, run_at)
      values (${name}, ${json}, ${attempts}, ${backoffMs}, ${NOW} + ${delayMs}) returning id`);
    return String(row!.id);
  }

  async claim(name: string, leaseMs: number): Promise<Claim | undefined> {
    const due = () => sql`
      select id from bedeck_jobs where name = ${name} and run_at <= ${NOW}
        and id not in (select value from json_each(${JSON.stringify([...this.running])})) order by run_at, id limit 1`;
    // Looking first spares an idle worker the write lock.
    while ((await this.#rows(due())).length > 0) {
      const [row] = await this.#rows<JobRow & { run_at: number | null }>(sql`
        update bedeck_jobs set
          run_at = iif(attempts < max_attempts, ${NOW} + ${leaseMs}, null),
          attempts = min(attempts + 1, max_attempts),
          error = ${WORKER_LOST}
        where id = (${due()}) returning id, payload, attempts, run_at`);
      if (!row || row.run_at === null) continue;
      this.running.add(row.id);
      return { id: String(row.id), name, json: row.payload, attempt: row.attempts };
    }
    return undefined;
  }

  async renew(claim: Claim, leaseMs: number): Promise<boolean> {
    const renewal = sql`update bedeck_jobs set run_at = ${NOW} + ${leaseMs} where ${isHeld(claim)} returning id`;
    return (await this.#rows(renewal)).length > 0;
  }

  fail(claim: Claim, message: string): Promise<void> {
    return this.#settle(
      claim,
      sql`
      update bedeck_jobs set
        run_at = iif(attempts < max_attempts, ${NOW} + (backoff_ms << min(attempts - 1, 15)), null),
        error = ${message}
      where ${isHeld(claim)}`,
    );
  }

  finish(claim: Claim): Promise<void> {
    return this.#settle(claim, sql`delete from bedeck_jobs where id = ${Number(claim.id)}`);
  }

  async pending(): Promise<number> {
    const [row] = await this.#rows<{ count: number }>(sql`select count(run_at) as count from bedeck_jobs`);
    return row!.count;
  }

  async failed(): Promise<FailedJob[]> {
    const failed = sql`select id, name, payload as json, attempts, error from bedeck_jobs where run_at is null order by id`;
    return (await this.#rows<FailedRow>(failed)).map(toFailedJob);
  }

  async retry(id: string): Promise<boolean> {
    const rows = await this.#rows(sql`
      update bedeck_jobs set run_at = ${NOW}, max_attempts = attempts + 1 where id = ${id} and run_at is null returning id`);
    return rows.length > 0;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  async #settle({ id }: Claim, statement: RawBuilder<unknown>): Promise<void> {
    await this.#rows(statement).finally(() => this.running.delete(Number(id)));
  }

  async #createTable(): Promise<void> {
    await this.#rows(sql`
      create table if not exists bedeck_jobs (
        id integer primary key autoincrement,
        format integer not null default ${sql.lit(FORMAT)},
        name text not null,
        payload text not null,
        attempts integer not null default 0,
        max_attempts integer not null,
        backoff_ms integer not null,
        run_at integer,
        error text
      )`);
    await this.#rows(sql`create index if not exists bedeck_jobs_due on bedeck_jobs (name, run_at)`);
  }

  #rows<Row = JobRow>(query: RawBuilder<unknown>): Promise<Row[]> {
    return rowsFrom(this.host, query);
  }
}

function isHeld({ id, attempt }: Claim): RawBuilder<unknown> {
  return sql`id = ${Number(id)} and attempts = ${attempt} and run_at is not null`;
}
