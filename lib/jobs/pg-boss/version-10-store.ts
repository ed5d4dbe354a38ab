import { sql } from 'kysely';
import type { Sql } from '../../records/columns/column-type';
import { HAS_OUR_DATA, isOursIn, oursIn } from './boss';
import { CLAIM_COLUMNS, type ClaimRow, PgBossJobStore } from './pg-boss-job-store';

/** The columns that a job and an archived job share, apart from `completed_on`. */
const COLUMNS = sql`id, name, priority, data, state, retry_limit, retry_count, retry_delay, retry_backoff, start_after,
  started_on, singleton_key, singleton_on, expire_in, created_on, keep_until, dead_letter, policy, output`;

/** Version 10 has no heartbeat, but it expires a job by these two columns. */
export const HAS_LAPSED_IN_10 = sql`started_on + expire_in < now()`;

/** An application's own pg-boss archives a job 12 hours after its `completed_on`, even one that has been retried. */
export class Version10Store extends PgBossJobStore {
  protected readonly sendOptions = { retentionDays: 36_500 };
  protected readonly hasLapsed = HAS_LAPSED_IN_10;
  protected readonly strays = [oursIn(this.schema, 'archive')];
  readonly #isWanted = sql`state not in ('completed', 'cancelled') and ${isOursIn(this.schema)}`;

  /** A job has a `completed_on` if the application's pg-boss failed it, or Bedeck 0.1.0 did. */
  override async open(): Promise<this> {
    await this.host.transaction(() =>
      this.rows(sql`update ${this.jobs} set completed_on = null where completed_on is not null and ${this.#isWanted}`),
    );
    return super.open();
  }

  protected queueOf(name: string): string {
    return name;
  }

  /**
   * Its `fetch` would take the application's jobs of the same name too, and sorts the whole queue to find one.
   * `start_after` is the only order that it has an index for. A queue can fill faster than its statistics are renewed,
   * so the planner is told not to sort. The two statements go as one script, which can have no parameters.
   */
  protected async take(queue: string, leaseMs: number): Promise<ClaimRow | undefined> {
    const isInQueue = sql`name = ${sql.lit(queue)}`;
    const [row] = await this.rows<ClaimRow>(sql`
      set local enable_sort = off;
      update ${this.jobs} set state = 'active', retry_count = retry_count + (started_on is not null)::int, ${lease(leaseMs)}
      where ${isInQueue} and id = (
        select id from ${this.jobs} where ${isInQueue} and state < 'active' and start_after <= now() and ${HAS_OUR_DATA}
        order by start_after limit 1 for update skip locked)
      returning ${CLAIM_COLUMNS}`);
    return row;
  }

  protected extend(queue: string, id: string, leaseMs: number): Promise<unknown> {
    return this.rows(sql`update ${this.jobs} set ${lease(leaseMs)} where name = ${queue} and id = ${id}`);
  }

  protected gather(name?: string): Promise<unknown> {
    const isNamed = name ? sql`name = ${name}` : sql`true`;
    return this.host.transaction(() =>
      this.rows(sql`
        with archived as (
          delete from ${sql.id(this.schema, 'archive')}
          where ${this.#isWanted} and ${isNamed} and name in (select name from ${sql.id(this.schema, 'queue')}) returning *)
        insert into ${this.jobs} (${COLUMNS}) select ${COLUMNS} from archived`),
    );
  }

  protected keep(queue: string, ids: readonly string[]): Promise<unknown> {
    return this.rows(sql`update ${this.jobs} set completed_on = null where name = ${queue} and ${isAmong(ids)}`);
  }
}

function lease(leaseMs: number): Sql {
  return sql`started_on = now(), expire_in = ${sql.lit(leaseMs)} * interval '1 millisecond'`;
}

function isAmong(ids: readonly string[]): Sql {
  return sql`id = any(${`{${ids.join()}}`}::uuid[])`;
}
