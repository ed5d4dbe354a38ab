import { CompiledQuery, sql } from 'kysely';
import type PgBoss from 'pg-boss';
import { BedeckError } from '../errors/bedeck-error';
import { importPeer } from '../errors/import-peer';
import { warn } from '../errors/warn';
import type { Database } from '../records/database';
import type { Claim, JobStore } from './job-store';
import type { EnqueueOptions, FailedJob } from './types';

/** The payload stays text, because jsonb would reorder its keys and refuse some strings. */
interface JobData {
  readonly format: 1;
  readonly json: string;
}

/** Any number that is the same in every process. */
const QUEUE_CREATION_LOCK = 7_233_236;
/** So that an application's own pg-boss maintenance never archives a job that is still waiting. */
const RETENTION_DAYS = 36_500;
const IS_OURS = sql`data->>'format' = '1' and data ? 'json'`;

/** pg-boss does the queueing, on this database's connections, and so inside its transactions. */
export class PgBossJobStore implements JobStore {
  readonly #queues = new Set<string>();
  #nextExpiry = 0;

  private constructor(
    private readonly db: Database,
    private readonly boss: PgBoss,
  ) {}

  static async open(db: Database): Promise<PgBossJobStore> {
    const { default: Boss } = await importPeer('A job queue on PostgreSQL', 'pg-boss@10', () => import('pg-boss'));
    const executeSql = (text: string, values: unknown[] = []) =>
      db.kysely.executeQuery(CompiledQuery.raw(text, values));
    // Its own maintenance would drop failed jobs after a while, and is too seldom for short leases.
    const boss = new Boss({ db: { executeSql }, supervise: false, schedule: false });
    boss.on('error', (error) => warn('pg-boss reported an error', error));
    await boss.start();
    return new PgBossJobStore(db, boss);
  }

  async prepare(name: string): Promise<void> {
    if (this.#queues.has(name)) return;
    await this.db.transaction(async () => {
      if (!(await this.boss.getQueue(name))) {
        // Two transactions that each made a queue would deadlock.
        await sql`select pg_advisory_xact_lock(${QUEUE_CREATION_LOCK})`.execute(this.db.kysely);
        await this.boss.createQueue(name);
      }
      await this.db.afterCommit(() => this.#queues.add(name));
    });
  }

  async add(name: string, json: string, { delayMs, attempts, backoffMs }: Required<EnqueueOptions>): Promise<string> {
    const id = await this.boss.send(name, { format: 1, json } satisfies JobData, {
      startAfter: delayMs / 1000,
      retryLimit: attempts - 1,
      retryDelay: Math.ceil(backoffMs / 1000),
      retryBackoff: backoffMs > 0,
      retentionDays: RETENTION_DAYS,
    });
    if (id !== null) return id;
    // pg-boss stores nothing, and says nothing, if the queue has been deleted since.
    if (!this.#queues.delete(name))
      throw new BedeckError(
        'QUERY_FAILED',
        `pg-boss did not store a job in the queue "${name}". Check that its policy is "standard".`,
      );
    await this.boss.createQueue(name);
    return this.add(name, json, { delayMs, attempts, backoffMs });
  }

  async claim(name: string, leaseMs: number): Promise<Claim | undefined> {
    if (performance.now() >= this.#nextExpiry) {
      this.#nextExpiry = performance.now() + Math.min(leaseMs / 2, 5000);
      await this.boss.expire();
    }
    return this.db.transaction(async () => {
      const [job] = await this.boss.fetch<JobData>(name, { includeMetadata: true });
      if (!job) return undefined;
      const claim = { id: job.id, name, json: job.data.json, attempt: job.retryCount + 1 };
      await this.renew(claim, leaseMs);
      return claim;
    });
  }

  /** pg-boss 10 has no heartbeat, but it expires a job by these two columns. */
  async renew({ id, name, attempt }: Claim, leaseMs: number): Promise<boolean> {
    const { numAffectedRows } = await sql`
      update pgboss.job set started_on = now(), expire_in = ${leaseMs} * interval '1 millisecond'
      where name = ${name} and id = ${id} and state = 'active' and retry_count = ${attempt - 1}`.execute(
      this.db.kysely,
    );
    return Boolean(numAffectedRows);
  }

  async fail(claim: Claim, message: string): Promise<void> {
    await this.db.transaction(async () => {
      if (await this.renew(claim, 0)) await this.boss.fail(claim.name, claim.id, { message });
    });
  }

  async finish({ id, name }: Claim): Promise<void> {
    await this.boss.deleteJob(name, id);
  }

  async pending(): Promise<number> {
    const { rows } = await sql<{
      count: string;
    }>`select count(*) from pgboss.job where state <= 'active' and ${IS_OURS}`.execute(this.db.kysely);
    return Number(rows[0]!.count);
  }

  async failed(): Promise<FailedJob[]> {
    const { rows } = await sql<Omit<FailedJob, 'payload'> & { json: string }>`
      select id, name, data->>'json' as json, retry_count + 1 as attempts,
        coalesce(output->>'message', output->'value'->>'message', '') as error
      from pgboss.job where state = 'failed' and ${IS_OURS} order by created_on, id`.execute(this.db.kysely);
    return rows.map(({ id, name, json, attempts, error }) => ({
      id,
      name,
      payload: JSON.parse(json) as unknown,
      attempts,
      error,
    }));
  }

  async retry(id: string): Promise<boolean> {
    const { rows } = await sql<{
      name: string;
    }>`select name from pgboss.job where state = 'failed' and id::text = ${id}`.execute(this.db.kysely);
    if (rows[0]) await this.boss.retry(rows[0].name, id);
    return rows.length > 0;
  }

  close(): Promise<void> {
    return this.boss.stop({ graceful: false });
  }
}
