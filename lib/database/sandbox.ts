import {
  type Channel,
  type Connection,
  type ConnectionSource,
  type DialectName,
  PLAIN_BEGIN,
  type Statement,
  type StatementResult,
} from './drivers/driver';
import { SharedConnection } from './drivers/shared-connection';
import { endedError } from './transaction';

const END = /^\s*(commit|rollback)\s*$/i;
/** A script that opens and commits a transaction of its own, as pg-boss sends. */
const SCRIPT = /^\s*begin\b[^;]*;([^]*)\bcommit;?\s*$/i;
const NO_RESULT: StatementResult = { rows: [], changes: 0 };

/** One connection, in a transaction that is never committed. It takes each transaction on it for a savepoint. */
export class Sandbox implements Channel {
  #isInTransaction = false;
  #isClosed = false;
  readonly #shared: SharedConnection;

  private constructor(
    private readonly connection: Connection,
    private readonly dialect: DialectName,
    waitTimeoutMs: number,
  ) {
    const inside = { state: connection.state, run: this.run.bind(this) };
    this.#shared = new SharedConnection(inside, "the one connection of rolledBack's test", waitTimeoutMs);
  }

  /** Runs `work` with connections that all lead into the sandbox, and then undoes whatever it wrote. */
  static async around<Result>(
    source: ConnectionSource,
    dialect: DialectName,
    waitTimeoutMs: number,
    work: (inside: ConnectionSource) => Result,
  ): Promise<Awaited<Result>> {
    const connection = await source.acquire();
    const sandbox = new Sandbox(connection, dialect, waitTimeoutMs);
    try {
      await sandbox.#send('begin');
      return await work(sandbox.#shared);
    } finally {
      // Statements that are under way end first.
      await Promise.resolve(sandbox.#shared.acquire()).catch(() => undefined);
      sandbox.#isClosed = true;
      sandbox.#shared.release();
      await sandbox.#send('rollback').finally(() => connection.release());
    }
  }

  async run(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    if (this.#isClosed) throw endedError();
    const { sql } = statement;
    if (/^\s*set transaction\b/i.test(sql)) return NO_RESULT;
    if (PLAIN_BEGIN.test(sql)) return this.#begin().then(() => NO_RESULT);
    if (END.test(sql)) return (/commit/i.test(sql) ? this.#commit() : this.#rollBack()).then(() => NO_RESULT);
    const own = { ...statement, sql: SCRIPT.exec(sql)?.[1] ?? sql };
    if (this.#isInTransaction || this.dialect === 'sqlite') return this.connection.run(own, parameters);
    // On PostgreSQL, a statement that fails would spoil all that follow.
    await this.#begin();
    try {
      const result = await this.connection.run(own, parameters);
      await this.#commit();
      return result;
    } catch (error) {
      await this.#rollBack();
      throw error;
    }
  }

  async #begin(): Promise<void> {
    await this.#send('savepoint bedeck_test');
    this.#isInTransaction = true;
  }

  async #commit(): Promise<void> {
    // A real commit would check the deferred constraints.
    const check = 'savepoint bedeck_check; set constraints all immediate; rollback to savepoint bedeck_check; ';
    await this.#send(`${this.dialect === 'postgres' ? check : ''}release savepoint bedeck_test`);
    this.#isInTransaction = false;
  }

  async #rollBack(): Promise<void> {
    this.#isInTransaction = false;
    await this.#send('rollback to savepoint bedeck_test');
    await this.#send('release savepoint bedeck_test');
  }

  async #send(sql: string): Promise<void> {
    await this.connection.run({ sql, rows: 'objects', isQuiet: true }, []);
  }
}
