import type { DialectName } from './drivers/driver';

/** On an ORM's adapter: a function that gives its `JobHost`. */
export const JOB_HOST: unique symbol = Symbol.for('bedeck.jobHost');

/** What a job queue needs of a database, whether Bedeck or another ORM holds the connections. */
export interface JobHost {
  readonly dialect: DialectName;
  /** The `database` of the records whose transactions it joins. */
  readonly database: object;
  readonly isInTransaction: boolean;
  /** Gives the rows. It joins the caller's transaction. With no parameters, `sql` may be a script, and all its rows are given. */
  run(sql: string, parameters: readonly unknown[]): Promise<unknown[]>;
  /** At read committed, whatever the server's default. */
  transaction<Result>(work: () => Promise<Result>): Promise<Result>;
  afterCommit(effect: () => unknown): Promise<void>;
  outsideTransaction<Result>(work: () => Result): Result;
  /** On PostgreSQL: runs `work` on connections that the application's own work cannot use up. */
  onSpareConnection<Result>(work: () => Promise<Result>): Promise<Result>;
  /** On PostgreSQL: runs `work`, and the timers that it starts, where a long statement holds up no job and no lease. */
  inBackground<Result>(work: () => Promise<Result>): Promise<Result>;
}
