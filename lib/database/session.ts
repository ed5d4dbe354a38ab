import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import { andThen, type MaybePromise, using } from '../support/maybe-promise';
import { PendingWork } from '../support/pending-work';
import { CallValue } from '../writes/calls/call-context';
import { Effect, tick } from '../writes/effects/effect';
import { type Callback, runAtOnce, settle } from '../writes/effects/journal';
import type { Transactions } from '../writes/writer';
import {
  type Channel,
  type ConnectionSource,
  type DialectName,
  type Driver,
  plainStatement,
  type Statement,
  type StatementResult,
} from './drivers/driver';
import type { QueryLog } from './query-log';
import { Sandbox } from './sandbox';
import { Transaction } from './transaction';
import { checkNestedIsolation, type Isolation } from './transaction-options';

/** What follows an async call chain. */
export interface Context {
  transaction?: Transaction | undefined;
  /** The connection that Kysely is holding for this chain. */
  pinned?: ConnectionSource | undefined;
  /** When the running `afterCommit` effect was queued and started, in ticks. */
  readonly effect?: { readonly queuedAt: number; readonly startedAt: number } | undefined;
  /** A transaction that this chain has started with Kysely's `startTransaction`. */
  readonly handle?: { transaction?: Transaction | undefined } | undefined;
}

// Taking the write lock at once makes a second writer wait, where it would otherwise fail halfway.
const BEGIN_WRITING = plainStatement('begin immediate');
const BEGIN = plainStatement('begin');
const NO_CONTEXT: Context = Object.freeze({});

/** Routes each statement to the transaction that its call chain is in, or else to a free connection. */
export class Session implements Transactions {
  readonly dialect: DialectName;
  readonly #contexts = Object.assign(new CallValue<Context>(), { reachesEffects: true });
  readonly #sandboxes = Object.assign(new CallValue<ConnectionSource>(), { reachesEffects: true });
  #hasSandboxes = false;
  readonly #transactions = new PendingWork();
  /** Rises whenever a statement of this session may have changed a table's definition. */
  schemaVersion = 0;
  #closing: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    readonly driver: Driver,
    readonly log: QueryLog,
    readonly waitTimeoutMs: number,
  ) {
    this.dialect = driver.dialect;
  }

  get context(): Context {
    return this.#contexts.current ?? NO_CONTEXT;
  }

  within<Result>(context: Context, work: () => Result): Result {
    return this.#contexts.during(context, work);
  }

  /** Gives the rest of the call chain this context. */
  enter(context: Context): void {
    this.#contexts.enter(context);
  }

  /** Work started beside the handle inherits it too, so joining it could roll back a write that is not its own. */
  refuseBesideHandle({ handle } = this.context): void {
    if (!handle?.transaction?.isOpen) return;
    throw invalidArgument(
      'This would not be part of the transaction that db.kysely.startTransaction() has opened. ' +
        'Use db.transaction(work), which records join, or db.outsideTransaction(work) if it is meant to be apart.',
    );
  }

  get current(): Transaction | undefined {
    return this.context.transaction;
  }

  runEffect({ callback, queuedAt }: Effect): unknown {
    return this.within({ pinned: this.context.pinned, effect: { queuedAt, startedAt: tick() } }, callback);
  }

  source({ pinned, effect }: Context): ConnectionSource {
    // While it is closing, the effects of the last transactions still have work to do.
    if (this.#isClosed || (this.#closing && !effect))
      throw new BedeckError(
        'DATABASE_CLOSED',
        'This database has been closed. Await your work before close(), or connect again.',
      );
    const sandbox = this.#hasSandboxes ? this.#sandboxes.current : undefined;
    return (pinned === this.driver.spare ? (sandbox ?? pinned) : pinned) ?? sandbox ?? this.driver;
  }

  /** Runs `work` as usual, except that nothing which its call chain writes is ever committed. */
  async rolledBack<Result>(work: () => Result): Promise<Awaited<Result>> {
    if (this.current) throw invalidArgument('rolledBack was called inside a transaction. Call it around that instead.');
    this.#hasSandboxes = true;
    try {
      return await Sandbox.around(this.source({}), this.dialect, this.waitTimeoutMs, (inside) =>
        this.#sandboxes.during(inside, () => this.within({}, work)),
      );
    } finally {
      this.schemaVersion++;
    }
  }

  /** Calls `work` once it is this call chain's turn to run a statement. */
  withChannel<Result>(work: (channel: Channel) => MaybePromise<Result>, context = this.context): MaybePromise<Result> {
    // It would wait for the connection that the handle is holding.
    if (context.handle && (context.transaction || this.dialect === 'sqlite')) this.refuseBesideHandle(context);
    if (context.transaction) return context.transaction.use(work);
    return andThen(this.source(context).acquire(), (connection) => using(connection, work));
  }

  /** The same, for several statements between which no other branch of the transaction may run one. */
  withChannelAlone<Result>(work: (channel: Channel) => MaybePromise<Result>): MaybePromise<Result> {
    return this.current ? this.current.useAlone(work) : this.withChannel(work);
  }

  run(statement: Statement, parameters: readonly unknown[], context?: Context): MaybePromise<StatementResult> {
    return this.withChannel((channel) => channel.run(statement, parameters), context);
  }

  async transaction<Result>(work: () => Result, isolation?: Isolation): Promise<Awaited<Result>> {
    const { context } = this;
    this.refuseBesideHandle();
    const end = this.#transactions.add();
    try {
      const transaction = await this.begin(context, isolation);
      let result: Awaited<Result>;
      try {
        result = await this.within({ ...context, transaction }, work);
      } catch (error) {
        await transaction.rollback(error);
        throw error;
      }
      await this.commit(transaction);
      return result;
    } finally {
      end();
    }
  }

  async begin(context: Context, isolation?: Isolation): Promise<Transaction> {
    if (context.transaction && isolation) checkNestedIsolation(isolation, context.transaction.root.isolation);
    if (context.transaction) return context.transaction.nest();
    const connection = await this.source(context).acquire();
    const beginning = this.#beginning(isolation);
    try {
      await connection.run(beginning, []);
    } catch (error) {
      connection.release();
      throw error;
    }
    return Object.assign(new Transaction(connection, this.waitTimeoutMs, beginning), { isolation });
  }

  #beginning(isolation: Isolation | undefined): Statement {
    if (this.dialect === 'sqlite') return this.driver.isReadonly ? BEGIN : BEGIN_WRITING;
    return isolation ? plainStatement(`begin isolation level ${isolation}`) : BEGIN;
  }

  async commit(transaction: Transaction): Promise<void> {
    let effects: Effect[];
    try {
      effects = await transaction.commit();
    } catch (error) {
      await transaction.rollback(error);
      throw error;
    }
    try {
      if (effects.length > 0) await settle(effects);
    } finally {
      transaction.isSettled = true;
    }
  }

  async afterCommit(callback: Callback): Promise<void> {
    const transaction = this.current?.assertOpen();
    if (transaction)
      return transaction.journal.add({ kind: 'effect', effect: new Effect(callback, this), depth: transaction.depth });
    await runAtOnce(callback);
  }

  afterRollback(callback: Callback): void {
    const transaction = this.current?.assertOpen();
    transaction?.journal.add({ kind: 'afterRollback', callback, depth: transaction.depth });
  }

  /** Queues a synchronous step that puts memory back. A rollback runs them newest first. */
  onUndo(subject: object, undo: () => void): void {
    const { transaction } = this.context;
    if (transaction?.isUndecided)
      transaction.journal.add({ kind: 'undo', callback: undo, subject, depth: transaction.depth });
  }

  async close(): Promise<void> {
    if (this.current?.isUndecided) {
      throw invalidArgument(
        'close() was called inside a transaction, and would wait for it for ever. Call it afterwards.',
      );
    }
    await (this.#closing ??= this.#drainAndClose());
  }

  async #drainAndClose(): Promise<void> {
    // An effect that closes the database would be waiting for itself.
    if (!this.context.effect) await this.#transactions.drain(this.waitTimeoutMs);
    this.#isClosed = true;
    await this.driver.close();
  }
}
