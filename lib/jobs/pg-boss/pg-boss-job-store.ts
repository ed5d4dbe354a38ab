import { type RawBuilder, sql } from 'kysely';
import type { JobHost } from '../../database/job-host';
import { BedeckError } from '../../errors/bedeck-error';
import type { Sql } from '../../records/columns/column-type';
import { rowsFrom } from '../host';
import { type Claim, type FailedRow, type JobStore, toFailedJob, WORKER_LOST } from '../job-store';
import type { EnqueueOptions, FailedJob } from '../types';
import { type Boss, HAS_OUR_DATA, HOLDING_QUEUE, oursIn } from './boss';

/** Any number that is the same in every process. */
const QUEUE_CREATION_LOCK = 7_233_236;
const LONGEST_SWEEP_INTERVAL_MS = 5000;

export const CLAIM_COLUMNS = sql`id::text, data->>'json' as json, (retry_count + 1)::text as attempt`;
export type ClaimRow = Record<'id' | 'json' | 'attempt', string>;

/** pg-boss does the queueing, on the host's connections, and so inside its transactions. A subclass serves each major. */
export abstract class PgBossJobStore implements JobStore {
  protected readonly jobs: Sql;
  /** For each name: when a worker should next look for jobs that have strayed, or whose worker has gone. */
  readonly #nextSweeps = new Map<string, number>();

  constructor(
    protected readonly host: JobHost,
    protected readonly boss: Boss,
    protected readonly schema: string,
  ) {
    this.jobs = sql.id(schema, 'job');
  }

  /** Those that keep pg-boss's own maintenance away from a job. */
  protected abstract readonly sendOptions: object;
  /** Whether an active job's lease has run out. */
  protected abstract readonly hasLapsed: Sql;
  /** Jobs that are stored elsewhere for now, as `oursIn` gives them. */
  protected abstract readonly strays: readonly Sql[];
  protected abstract queueOf(name: string): string;
  /** Takes the next job, inside a transaction. */
  protected abstract take(queue: string, leaseMs: number): Promise<ClaimRow | undefined>;
  /** Renews the lease of a job whose row this transaction has locked. */
  protected abstract extend(queue: string, id: string, leaseMs: number): Promise<unknown>;
  /** Brings the strays of one name, or of all, back to their queues. */
  protected abstract gather(name?: string): Promise<unknown>;
  /** Follows a failure or a retry, in the same transaction. */
  protected abstract keep(queue: string, ids: readonly string[]): Promise<unknown>;

  async open(): Promise<this> {
    await this.makeQueue(HOLDING_QUEUE);
    await this.gather();
    return this;
  }

  async add(name: string, json: string, options: Required<EnqueueOptions>): Promise<string> {
    const { host } = this;
    const queue = this.queueOf(name);
    if (!host.isInTransaction) {
      await this.makeQueue(queue);
      return this.#send(queue, name, json, options);
    }
    // Making a queue takes locks and may make a table, so it waits for the commit.
    const place = (await this.#hasQueue(queue)) ? queue : HOLDING_QUEUE;
    const id = await this.#send(place, name, json, options);
    await this.#dateFromNow(place, id);
    // If this fails, or the process dies first, a worker's next sweep does it.
    if (place !== queue) await host.afterCommit(() => this.#release(name).catch(() => undefined));
    return id;
  }

  async claim(name: string, leaseMs: number): Promise<Claim | undefined> {
    if (performance.now() >= (this.#nextSweeps.get(name) ?? 0)) {
      // One sweep serves all the concurrent claims of a name.
      this.#nextSweeps.set(name, Infinity);
      const pauseMs = Math.min(leaseMs / 2, LONGEST_SWEEP_INTERVAL_MS);
      await this.#sweep(name).finally(() => this.#nextSweeps.set(name, performance.now() + pauseMs));
    }
    const row = await this.host.transaction(() => this.take(this.queueOf(name), leaseMs));
    return row && { id: row.id, name, json: row.json, attempt: Number(row.attempt) };
  }

  renew(claim: Claim, leaseMs: number): Promise<boolean> {
    return this.#ifHeld(claim, (queue) => this.extend(queue, claim.id, leaseMs));
  }

  async fail(claim: Claim, message: string): Promise<void> {
    await this.#ifHeld(claim, (queue) => this.#fail(queue, [claim.id], message));
  }

  async finish({ id, name }: Claim): Promise<void> {
    await this.host.onSpareConnection(() => this.host.transaction(() => this.boss.deleteJob(this.queueOf(name), id)));
  }

  async pending(): Promise<number> {
    const [row] = await this.rows<{ count: string }>(
      sql`select count(*)::text from ${this.#all()} where state in ('created', 'retry', 'active')`,
    );
    return Number(row!.count);
  }

  async failed(): Promise<FailedJob[]> {
    const rows = await this.rows<FailedRow>(sql`
      select id::text, name, json, (retry_count + 1)::text as attempts,
        coalesce(output->>'message', output->'value'->>'message', '') as error
      from ${this.#all()} where state = 'failed' order by created_on, id`);
    return rows.map(toFailedJob);
  }

  async retry(id: string): Promise<boolean> {
    const [job] = await this.rows<{ name: string }>(
      sql`select name from ${this.#all()} where state = 'failed' and id::text = ${id}`,
    );
    if (!job) return false;
    await this.gather(job.name);
    await this.host.transaction(async () => {
      await this.boss.retry(this.queueOf(job.name), id);
      await this.keep(this.queueOf(job.name), [id]);
    });
    return true;
  }

  close(): Promise<void> {
    return this.boss.stop({ graceful: false });
  }

  protected rows<Row>(query: RawBuilder<unknown>): Promise<Row[]> {
    return rowsFrom(this.host, query);
  }

  /** Apart from any transaction of the caller's. */
  protected makeQueue(queue: string): Promise<void> {
    const make = async () => {
      if (!(await this.#hasQueue(queue))) await this.createQueue(queue);
    };
    return this.host.isInTransaction ? this.host.outsideTransaction(make) : make();
  }

  protected createQueue(queue: string): Promise<void> {
    return this.host.transaction(async () => {
      // Two transactions that each made a queue would deadlock.
      await this.rows(sql`select pg_advisory_xact_lock(${sql.lit(QUEUE_CREATION_LOCK)})`);
      await this.boss.createQueue(queue);
    });
  }

  async #hasQueue(queue: string): Promise<boolean> {
    return (await this.rows(sql`select 1 from ${sql.id(this.schema, 'queue')} where name = ${queue}`)).length > 0;
  }

  async #send(queue: string, name: string, json: string, options: Required<EnqueueOptions>): Promise<string> {
    const id = await this.boss.send(
      queue,
      { format: 1, json, ...(queue !== name && { name }) },
      {
        startAfter: options.delayMs / 1000,
        retryLimit: options.attempts - 1,
        retryDelay: Math.ceil(options.backoffMs / 1000),
        retryBackoff: options.backoffMs > 0,
        ...this.sendOptions,
      },
    );
    if (id !== null) return id;
    throw new BedeckError(
      'QUERY_FAILED',
      `pg-boss did not store a job in the queue "${queue}". Check that its policy is "standard".`,
    );
  }

  /**
   * pg-boss dates a job from the start of its transaction, which loses the order of the calls and shortens a delay.
   * An `update` would read the table, and so make serializable transactions that enqueue conflict with each other.
   * `on conflict` finds the row without that.
   */
  #dateFromNow(queue: string, id: string): Promise<unknown> {
    return this.rows(sql`
      insert into ${this.jobs} as job (name, id) values (${queue}, ${id}) on conflict (name, id) do update
      set created_on = clock_timestamp(), start_after = job.start_after + (clock_timestamp() - now())`);
  }

  /** Moves the jobs of this name from the holding queue to their own. */
  async #release(name: string): Promise<void> {
    const queue = this.queueOf(name);
    await this.makeQueue(queue);
    await this.host.transaction(() =>
      this.rows(sql`
        update ${this.jobs} set name = ${queue}, data = ${queue === name ? sql`data - 'name'` : sql`data`}
        where name = ${HOLDING_QUEUE} and id in (
          select id from ${this.jobs} where name = ${HOLDING_QUEUE} and data->>'name' = ${name} for update skip locked)`),
    );
  }

  /** pg-boss's own supervision comes too seldom for short leases, and would act on the application's jobs too. */
  async #sweep(name: string): Promise<void> {
    const queue = this.queueOf(name);
    await this.#release(name);
    await this.gather(name);
    await this.host.transaction(async () => {
      const lapsed = await this.rows<{ id: string }>(sql`
        select id::text from ${this.jobs} where name = ${queue} and state = 'active' and ${HAS_OUR_DATA} and ${this.hasLapsed}
        for update skip locked`);
      if (lapsed.length > 0)
        await this.#fail(
          queue,
          lapsed.map(({ id }) => id),
          WORKER_LOST,
        );
    });
  }

  async #fail(queue: string, ids: string[], message: string): Promise<void> {
    await this.boss.fail(queue, ids, { message });
    await this.keep(queue, ids);
  }

  /** Gives `false`, and does nothing, if the job has gone to another worker. */
  #ifHeld({ id, name, attempt }: Claim, work: (queue: string) => Promise<unknown>): Promise<boolean> {
    const queue = this.queueOf(name);
    return this.host.onSpareConnection(() =>
      this.host.transaction(async () => {
        const held = await this.rows(sql`
          select 1 from ${this.jobs} where name = ${queue} and id = ${id} and state = 'active' and retry_count = ${attempt - 1}
          for update`);
        if (held.length > 0) await work(queue);
        return held.length > 0;
      }),
    );
  }

  #all(): Sql {
    return sql`(${sql.join([oursIn(this.schema, 'job'), ...this.strays], sql` union all `)}) as jobs`;
  }
}
