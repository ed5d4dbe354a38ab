import { sql } from 'kysely';
import type { JobHost } from '../../database/job-host';
import type { Sql } from '../../records/columns/column-type';
import type { FailedJob } from '../types';
import { type Boss, HOLDING_QUEUE, isOursIn, JOB_NAME, oursIn } from './boss';
import { CLAIM_COLUMNS, type ClaimRow, PgBossJobStore } from './pg-boss-job-store';
import { HAS_LAPSED_IN_10 } from './version-10-store';

/** `fetch` can choose by priority alone, so one that no application uses tells Bedeck's jobs from others in a queue. */
const OUR_PRIORITY = -7_233_236;
const LEAST_HEARTBEAT_SECONDS = 10;
/** The most that pg-boss's columns hold: 68 years. */
const FOR_EVER_SECONDS = 2 ** 31 - 1;
const CARRIED_COLUMNS = sql`id, retry_limit, retry_count, retry_delay, retry_backoff, start_after, started_on, output`;
/** Bedeck 0.1.0 gave all the jobs of a transaction one time, so only their places in the table tell their order. */
const DISTINCT_CREATED_ON = sql`
  created_on + (row_number() over (partition by created_on order by place) - 1) * interval '1 microsecond'`;

/** It also takes over Bedeck's jobs from `oldSchema`, which is of version 10, and which pg-boss cannot migrate. */
export class Version12Store extends PgBossJobStore {
  protected readonly sendOptions = {
    priority: OUR_PRIORITY,
    retentionSeconds: FOR_EVER_SECONDS,
    deleteAfterSeconds: 0,
  };
  protected readonly hasLapsed = sql`heartbeat_on + heartbeat_seconds * interval '1 second' < now()`;
  #oldSchema: string | undefined;

  constructor(host: JobHost, boss: Boss, schema: string, oldSchema: string | undefined) {
    super(host, boss, schema);
    this.#oldSchema = oldSchema;
  }

  protected get strays(): Sql[] {
    const old = this.#oldSchema;
    return old ? [oursIn(old, 'job'), oursIn(old, 'archive')] : [];
  }

  override async pending(): Promise<number> {
    await this.#forgetDroppedSchema();
    return super.pending();
  }

  override async failed(): Promise<FailedJob[]> {
    await this.#forgetDroppedSchema();
    return super.failed();
  }

  override async retry(id: string): Promise<boolean> {
    await this.#forgetDroppedSchema();
    return super.retry(id);
  }

  /** Version 12 allows no colon in a queue's name, and keeps its queues in a plain object. */
  protected queueOf(name: string): string {
    return name.includes(':') || name in {} ? `.${Buffer.from(name).toString('base64url')}` : name;
  }

  /** It sends a transaction of its own. */
  protected override createQueue(queue: string): Promise<void> {
    return this.boss.createQueue(queue);
  }

  protected async take(queue: string, leaseMs: number): Promise<ClaimRow | undefined> {
    const [job] = await this.boss.fetch(queue, { minPriority: OUR_PRIORITY, maxPriority: OUR_PRIORITY });
    if (!job) return undefined;
    // The lease is the worker's choice, and pg-boss has no call that sets it on a running job.
    const seconds = Math.max(Math.ceil(leaseMs / 1000), LEAST_HEARTBEAT_SECONDS);
    const [row] = await this.rows<ClaimRow>(sql`
      update ${this.jobs} set heartbeat_seconds = ${seconds}, expire_seconds = ${FOR_EVER_SECONDS}
      where name = ${queue} and id = ${job.id} returning ${CLAIM_COLUMNS}`);
    return row;
  }

  protected extend(queue: string, id: string): Promise<unknown> {
    return this.boss.touch(queue, id);
  }

  protected async keep(): Promise<void> {}

  /** A job that an old worker is still running stays until its lease ends. */
  protected async gather(only?: string): Promise<void> {
    await this.#forgetDroppedSchema();
    const old = this.#oldSchema;
    if (!old) return;
    const isDue = sql`${isOursIn(old)} and (state in ('created', 'retry', 'failed') or (state = 'active' and ${HAS_LAPSED_IN_10}))`;
    const isNamed = only ? sql`name in (${only}, ${HOLDING_QUEUE})` : sql`true`;
    for (const table of [sql.id(old, 'job'), sql.id(old, 'archive')]) {
      const names = await this.rows<{ name: string }>(
        sql`select distinct ${JOB_NAME} as name from ${table} where ${isDue} and ${isNamed}`,
      );
      for (const { name } of names) await this.#carry(table, name, isDue);
    }
  }

  /** In one statement, so that a job is in just one place at any time, whoever else is doing the same. */
  async #carry(table: Sql, name: string, isDue: Sql): Promise<void> {
    const queue = this.queueOf(name);
    await this.makeQueue(queue);
    const data = queue === name ? sql`data - 'name'` : sql`data || jsonb_build_object('name', ${name}::text)`;
    await this.host.transaction(() =>
      this.rows(sql`
        with carried as (
          delete from ${table} where (name, id) in (
            select name, id from ${table} where name in (${name}, ${HOLDING_QUEUE}) and ${JOB_NAME} = ${name} and ${isDue}
            order by name, id for update)
          returning *, ctid as place)
        insert into ${this.jobs} (${CARRIED_COLUMNS}, created_on, name, data, state, priority, policy, keep_until, deletion_seconds, heartbeat_on, heartbeat_seconds)
        select ${CARRIED_COLUMNS}, ${DISTINCT_CREATED_ON}, ${queue}, ${data}, state::text::${sql.id(this.schema, 'job_state')}, ${sql.lit(OUR_PRIORITY)}, 'standard',
          start_after + ${sql.lit(FOR_EVER_SECONDS)} * interval '1 second', 0, 'epoch', ${sql.lit(LEAST_HEARTBEAT_SECONDS)}
        from carried`),
    );
  }

  async #forgetDroppedSchema(): Promise<void> {
    if (!this.#oldSchema) return;
    const found = await this.rows(sql`select 1 where to_regclass(${`${this.#oldSchema}.archive`}) is not null`);
    if (found.length === 0) this.#oldSchema = undefined;
  }
}
