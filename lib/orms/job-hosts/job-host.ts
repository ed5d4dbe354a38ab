import type { Client } from 'pg';
import type { JobHost } from '../../database/job-host';
import { LONGEST_TIMER_MS } from '../../database/options';
import { endedError } from '../../database/transaction';
import { invalidArgument } from '../../errors/checks';
import { statementError } from '../../errors/database-errors';
import { CallValue } from '../../writes/calls/call-context';
import type { OrmSession } from '../orm-session';
import { runOnSide } from './run-on-side';
import { SideConnection } from './side-connection';

/** A job joins the ORM's transaction if the caller is in one. */
export function jobHostFor(session: OrmSession): JobHost {
  const { driver } = session;
  if (driver.dialect === 'postgres') return new PostgresHost(session);
  if (driver.dialect === 'sqlite' && driver.untilIdle) return new SqliteHost(session);
  throw invalidArgument(
    'openJobs needs an ORM that is on PostgreSQL, or TypeORM on SQLite. Elsewhere, enqueue from withEffect.',
  );
}

abstract class OrmJobHost {
  constructor(protected readonly session: OrmSession) {}

  get database(): object {
    return this.session.database;
  }

  get isInTransaction(): boolean {
    return this.session.driver.isInTransaction(this.session.handle);
  }

  afterCommit(effect: () => unknown): Promise<void> {
    return this.session.database.afterCommit(effect);
  }

  protected refuseIfEnded(): void {
    if (this.session.scope.wasInTransaction && !this.isInTransaction) throw endedError();
  }

  protected runInOrm(sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    return this.session.inTurn((handle) => this.session.driver.query(handle, sql, parameters).catch(rethrow));
  }
}

/** The queue's own work goes on connections of its own, so it neither waits for the ORM's pool nor takes from it. */
class PostgresHost extends OrmJobHost implements JobHost {
  readonly dialect = 'postgres';
  readonly #usual = new SideConnection(() => this.session.driver.openClient());
  readonly #spare = new SideConnection(() => this.session.driver.openClient());
  readonly #background = new SideConnection(() => this.session.driver.openClient(), LONGEST_TIMER_MS);
  readonly #held = new CallValue<Client | undefined>();
  readonly #chosen = new CallValue<SideConnection>();

  async run(sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    const held = this.#held.current;
    if (held) return runOnSide(held, sql, parameters, true);
    this.refuseIfEnded();
    if (this.isInTransaction) return this.runInOrm(sql, parameters);
    const side = this.#side;
    return side.use((client) => runOnSide(client, sql, parameters, false, side.statementLimitMs));
  }

  transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#side.use((client) =>
      this.#held.during(client, async () => {
        await this.run('begin isolation level read committed', []);
        const result = await work();
        await this.run('commit', []);
        return result;
      }),
    );
  }

  outsideTransaction<Result>(work: () => Result): Result {
    return this.#held.during(undefined, () => this.session.within(this.session.driver.outside, work));
  }

  onSpareConnection<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#chosen.during(this.#spare, work);
  }

  inBackground<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#chosen.during(this.#background, work);
  }

  get #side(): SideConnection {
    return this.#chosen.current ?? this.#usual;
  }
}

class SqliteHost extends OrmJobHost implements JobHost {
  readonly dialect = 'sqlite';
  readonly #isApart = new CallValue<boolean>();

  async run(sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    this.refuseIfEnded();
    // On the one connection, a worker would see jobs that are not committed.
    if (this.#isApart.current) await this.session.driver.untilIdle!();
    return this.runInOrm(sql, parameters);
  }

  transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.session.transaction(work);
  }

  outsideTransaction<Result>(work: () => Result): Result {
    return this.#isApart.during(true, () => this.session.within(this.session.driver.outside, work));
  }

  onSpareConnection<Result>(work: () => Promise<Result>): Promise<Result> {
    return work();
  }

  inBackground<Result>(work: () => Promise<Result>): Promise<Result> {
    return work();
  }
}

function rethrow(cause: unknown): never {
  throw statementError(cause);
}
