import { BedeckError } from '../../errors/bedeck-error';
import { codeOf, messageOf } from '../../support/wording';
import type {
  Connection,
  ConnectionSource,
  ConnectionState,
  DialectName,
  Statement,
  StatementResult,
} from '../drivers/driver';
import { SharedConnection } from '../drivers/shared-connection';
import { Mutex } from '../mutex';
import { LONGEST_TIMER_MS } from '../options';
import { isChained, type ScriptPart, splitScript } from '../split-script';
import { endedError } from '../transaction';
import type { CommitRules } from './commit-rules';
import { PostgresCommitRules } from './postgres-commit-rules';
import { SqliteCommitRules } from './sqlite-commit-rules';

const NO_RESULT: StatementResult = { rows: [], changes: 0 };
let sandboxCount = 0;

/** One connection, in a transaction that is never committed. It takes each transaction on it for a savepoint. */
export class Sandbox implements ConnectionState {
  readonly state = this;
  readonly isRemote: boolean;
  /** Statements that no `BEGIN` came before run in an implicit transaction, which ends with their script. */
  #transaction: 'explicit' | 'implicit' | undefined;
  #isClosed = false;
  /** The failure at which the sandbox's own transaction was lost. */
  #loss: unknown;
  /** One sandbox may be inside another. */
  readonly #savepoint = `savepoint bedeck_test_${++sandboxCount}`;
  readonly #rules: CommitRules;
  /** A statement takes several steps here, and the branches of a transaction may overlap. */
  readonly #mutex = new Mutex('an earlier statement to end', LONGEST_TIMER_MS);

  private constructor(
    private readonly connection: Connection,
    private readonly dialect: DialectName,
  ) {
    this.isRemote = connection.state.isRemote;
    this.#rules = new (dialect === 'sqlite' ? SqliteCommitRules : PostgresCommitRules)(this.#send.bind(this));
  }

  /** Runs `work` with connections that all lead into the sandbox, and then undoes whatever it wrote. */
  static async around<Result>(
    source: ConnectionSource,
    dialect: DialectName,
    waitTimeoutMs: number,
    work: (inside: ConnectionSource) => Result,
  ): Promise<Awaited<Result>> {
    const connection = await source.acquire();
    const sandbox = new Sandbox(connection, dialect);
    const shared = new SharedConnection(sandbox, "the one connection of rolledBack's test", waitTimeoutMs);
    try {
      await sandbox.#send('begin');
      await sandbox.#rules.open();
      return await work(shared);
    } finally {
      // Statements that are under way end first.
      await Promise.resolve(shared.acquire()).catch(() => undefined);
      sandbox.#isClosed = true;
      shared.release();
      await Promise.resolve(sandbox.lostTransaction || sandbox.#send('rollback')).finally(() => connection.release());
    }
  }

  get isInTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  get lostTransaction(): boolean {
    const { state } = this.connection;
    return state.lostTransaction || !state.isInTransaction;
  }

  get mayBeAborted(): boolean {
    return this.connection.state.mayBeAborted || (this.isRemote && this.#mutex.isLocked);
  }

  async run(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    return this.#mutex.run(() => this.#runScript(statement, parameters));
  }

  async #runScript(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    const results: StatementResult[] = [];
    const wasInTransaction = this.isInTransaction;
    try {
      for (const part of splitScript(statement.sql, this.dialect))
        results.push(await this.#runPart(part, statement, parameters));
      if (this.#transaction === 'implicit') await this.#commit();
    } catch (error) {
      if (this.lostTransaction) this.#loss ??= error;
      else if (wasInTransaction ? this.#transaction === 'implicit' : this.isInTransaction) await this.#rollBack();
      throw error;
    }
    const last = results.at(-1) ?? NO_RESULT;
    return statement.givesAllRows ? { ...last, rows: results.flatMap(({ rows }) => rows) } : last;
  }

  async #runPart(part: ScriptPart, statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    const { control, opening, sql } = part;
    this.#assertOpen();
    if (control === 'commit' || control === 'rollback') {
      if (!this.#transaction) return NO_RESULT;
      const isCommitted = control === 'commit' ? await this.#commit() : await this.#rollBack();
      if (isChained(part)) await this.#begin('explicit');
      return { ...NO_RESULT, command: isCommitted ? 'COMMIT' : 'ROLLBACK' };
    }
    // A failed read spoils nothing on SQLite, and so needs no savepoint.
    if (statement.isRead && this.dialect === 'sqlite') return this.connection.run(statement, parameters);
    await this.#begin(control === 'begin' ? 'explicit' : (this.#transaction ?? 'implicit'));
    if (control === 'begin' || control === 'set transaction') {
      // Of a transaction's modes, this is the only one that a savepoint can have.
      if (opening.includes('read only')) await this.#send('set local transaction_read_only = on');
      return NO_RESULT;
    }
    if (!statement.isQuiet && !control) await this.#rules.beforeStatement(part, parameters);
    return this.connection.run({ ...statement, sql }, parameters);
  }

  async #begin(kind: 'explicit' | 'implicit'): Promise<void> {
    if (!this.#transaction) await this.#send(this.#savepoint);
    this.#transaction = kind;
  }

  /** Gives whether it has committed. Like PostgreSQL, it rolls back without an error if a statement has failed. */
  async #commit(): Promise<boolean> {
    try {
      await this.#rules.beforeCommit();
    } catch (error) {
      if (!this.lostTransaction) await this.#rollBack();
      if (codeOf((error as Error).cause) === '25P02') return false;
      throw error;
    }
    return this.#end(true);
  }

  async #rollBack(): Promise<boolean> {
    await this.#send(`rollback to ${this.#savepoint}`);
    return this.#end(false);
  }

  async #end(isCommitted: boolean): Promise<boolean> {
    this.#transaction = undefined;
    await this.#send(`release ${this.#savepoint}`);
    await this.#rules.afterEnd(isCommitted);
    return isCommitted;
  }

  async #send(sql: string, parameters: readonly unknown[] = []): Promise<unknown[][]> {
    return (await this.connection.run({ sql, rows: 'arrays', isQuiet: true }, parameters)).rows as unknown[][];
  }

  #assertOpen(): void {
    if (this.#isClosed) throw endedError();
    if (!this.lostTransaction) return;
    // The next statement would be committed. A new transaction would hide that the test's earlier rows are gone.
    throw new BedeckError(
      'TRANSACTION_ABORTED',
      `The database has ended the transaction of rolledBack, and so undone all of this test's writes: ${messageOf(this.#loss)} ` +
        'Run a test that does this, as RAISE(ROLLBACK) does, without rolledBack.',
      { cause: this.#loss },
    );
  }
}
