import { BedeckError } from '../errors/bedeck-error';
import { waitedTooLong } from '../errors/database-errors';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { PendingWork } from '../support/pending-work';
import { codeOf, messageOf } from '../support/wording';
import type { Effect } from '../writes/effects/effect';
import { Journal } from '../writes/effects/journal';
import type { OpenTransaction, SiblingBatch } from '../writes/writer';
import { type Channel, type Connection, plainStatement, type Statement, type StatementResult } from './drivers/driver';
import { Mutex } from './mutex';
import { RESTART, Savepoints } from './savepoints';
import { hasControl } from './split-script';
import type { Isolation } from './transaction-options';

/**
 * Transactions nested deeper than this share the deepest savepoint, and a failure in one fails that savepoint.
 * PostgreSQL holds a lock for each open savepoint, and runs out of room at a few thousand.
 */
export const DEEPEST_SAVEPOINT = 64;
const COMMIT = plainStatement('commit');
const ROLLBACK = plainStatement('rollback');
const PROBE = plainStatement('select 1');

/** One open transaction or savepoint. Its own statements and the transactions nested in it take turns. */
export class Transaction implements Channel, OpenTransaction {
  readonly root: Transaction;
  readonly depth: number;
  readonly journal: Journal;
  /** Shared by all that are nested in one root. It drains once that has committed, or is rolled back and undone. */
  readonly outcome: PendingWork;
  /** On a root: set once its effects have run, or it has been rolled back. */
  isSettled = false;
  /** On a root: the level that it asked for. */
  isolation: Isolation | undefined;
  /** On a root: whether one of its statements may have changed a table's definition. */
  hasChangedSchema = false;
  /** Saves that have begun in it, and that it must not commit without. */
  readonly unfinishedSaves = new PendingWork();
  /** On a root: the records that it has inserted, and the names of the tables that had a bulk insert. */
  readonly inserts: unknown[] = [];
  batch?: SiblingBatch | undefined;
  readonly #journalStart: number;
  readonly #savepoints: Savepoints;
  readonly #savepointOwner: Transaction;
  readonly #mutex: Mutex;
  #state: 'open' | 'committing' | 'ended' = 'open';
  #child: Transaction | undefined;
  /** Why it can no longer commit. */
  #doom: ErrorOptions | undefined;
  #lastFailure: unknown;
  /** On a root: savepoint statements that are under way. A rollback must know how they went. */
  #marking: Promise<unknown> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly waitTimeoutMs: number,
    /** The statement that began the outermost. */
    private readonly beginning: Statement,
    private readonly parent?: Transaction,
  ) {
    this.root = parent?.root ?? this;
    this.depth = parent ? parent.depth + 1 : 0;
    this.journal = parent?.journal ?? new Journal();
    this.outcome = parent?.outcome ?? new PendingWork();
    if (!parent) this.outcome.begin();
    this.#journalStart = this.journal.length;
    this.#savepoints = parent ? parent.#savepoints : new Savepoints({ mayRestart: connection.state.isRemote });
    this.#savepointOwner = parent && this.depth > DEEPEST_SAVEPOINT ? parent.#savepointOwner : this;
    this.#mutex = new Mutex('a nested transaction to end', waitTimeoutMs);
  }

  get isUndecided(): boolean {
    return !this.outcome.isIdle;
  }

  get isOpen(): boolean {
    return this.#state === 'open';
  }

  isWithin(other: Transaction): boolean {
    return this === other || (this.depth > other.depth && this.parent!.isWithin(other));
  }

  assertOpen(): this {
    if (this.#state !== 'open') throw endedError();
    return this;
  }

  use<Result>(work: (channel: Channel) => MaybePromise<Result>): MaybePromise<Result> {
    this.assertOpen();
    return this.#mutex.isLocked ? this.useAlone(work) : work(this);
  }

  useAlone<Result>(work: (channel: Channel) => MaybePromise<Result>): MaybePromise<Result> {
    return this.assertOpen().#mutex.run(() => work(this));
  }

  run(statement: Statement, parameters: readonly unknown[]): MaybePromise<StatementResult> {
    this.#assertAlive();
    const savepoints = this.#savepoints;
    const raw = statement.rows === 'objects' ? statement.sql : undefined;
    const marks = savepoints.before(raw);
    if (raw !== undefined && this.journal.length > 0) this.#noteRawRollback(raw);
    // The statement is queued in the same step, so that no other can come between the two.
    if (marks.length > 0) this.#mark(marks);
    return this.#send(statement, parameters);
  }

  async nest(): Promise<Transaction> {
    this.assertOpen();
    await this.#mutex.lock();
    const child = (this.#child = new Transaction(this.connection, this.waitTimeoutMs, this.beginning, this));
    try {
      this.#assertAlive();
    } catch (error) {
      child.#handBack();
      throw error;
    }
    if (child.#savepointOwner === child) this.#savepoints.begin();
    return child;
  }

  /** Gives the effects to run, if this was the outermost. If it throws, the caller must roll back. */
  async commit(): Promise<Effect[]> {
    if (!this.unfinishedSaves.isIdle && !(await this.unfinishedSaves.drain(this.waitTimeoutMs)))
      throw waitedTooLong('a save that the transaction did not await', this.waitTimeoutMs, 'Await it.');
    this.assertOpen();
    this.#state = 'committing';
    // Work that was begun in time, but not awaited, finishes first.
    if (this.#mutex.isLocked) await this.#mutex.lock();
    this.#assertAlive();
    if (!this.parent && (await this.#send(COMMIT, [])).command === 'ROLLBACK') throw abortedError(this.#lastFailure);
    if (this.parent && this.#savepointOwner === this) await this.#commitNested();
    this.#state = 'ended';
    this.#handBack();
    return this.parent ? [] : this.journal.commit();
  }

  /** Undoes the writes, restores the records, and runs the `afterRollback` callbacks. It never throws. */
  async rollback(cause: unknown): Promise<void> {
    if (this.#state === 'ended') return;
    this.#endWithDescendants();
    try {
      await this.#rollBackWrites(cause);
    } catch (error) {
      this.root.#doom ??= { cause: error };
    }
    const runCallbacks = this.journal.rollBack(this.#journalStart, this.depth);
    if (!this.parent) this.isSettled = true;
    this.#handBack();
    await runCallbacks();
  }

  /** If its work has swallowed an error, this must fail now, while it can still be rolled back alone. */
  async #commitNested(): Promise<void> {
    const savepoints = this.#savepoints;
    if (savepoints.isMarked && this.connection.state.mayBeAborted) await this.#send(PROBE, []);
    await this.#sendAll(savepoints.beforeEnd());
    this.#assertAlive();
    savepoints.end();
  }

  async #rollBackWrites(cause: unknown): Promise<void> {
    const { connection, root } = this;
    if (root.#marking) await root.#marking;
    if (connection.state.lostTransaction) root.#doom ??= { cause };
    else if (!this.parent) await connection.run(ROLLBACK, []);
    else if (this.#savepointOwner !== this) this.#savepointOwner.#doom ??= { cause };
    else if (this.parent.#state !== 'ended') {
      const undoing = this.#savepoints.rollBack(this.depth);
      await (undoing === RESTART ? this.#restart() : this.#sendAll(undoing));
    }
  }

  /** Nothing had run in the outermost transaction, so a new one with the same settings is as good. */
  async #restart(): Promise<void> {
    await this.#send(ROLLBACK, []);
    if (this.root.#state !== 'ended') await this.#send(this.beginning, []);
  }

  #mark(statements: readonly string[]): void {
    const forget = () => this.#savepoints.forget(statements);
    try {
      const sent = this.#sendAll(statements);
      // The statement that follows then fails too, and its caller hears why.
      if (sent) this.root.#marking = sent.catch(forget);
    } catch (error) {
      forget();
      throw error;
    }
  }

  #sendAll(statements: readonly string[]): Promise<unknown> | undefined {
    let sent: MaybePromise<unknown>;
    const scripts = this.connection.state.isRemote && statements.length > 1 ? [statements.join('; ')] : statements;
    for (const sql of scripts) sent = andThen(sent, () => this.#send(plainStatement(sql), []));
    return sent instanceof Promise ? sent : undefined;
  }

  #send(statement: Statement, parameters: readonly unknown[]): MaybePromise<StatementResult> {
    try {
      const result = this.connection.run(statement, parameters);
      return result instanceof Promise ? result.catch((error: unknown) => this.#noteFailure(error)) : result;
    } catch (error) {
      return this.#noteFailure(error);
    }
  }

  #endWithDescendants(): void {
    for (let scope: Transaction | undefined = this; scope; scope = scope.#child) {
      scope.#state = 'ended';
      if (scope.#mutex.isLocked) scope.#mutex.refuseAll(endedError());
    }
  }

  #handBack(): void {
    if (this.parent) {
      this.parent.#child = undefined;
      this.parent.#mutex.release();
      return;
    }
    // Each record keeps the transaction that made it, which must not keep all the others in turn.
    this.inserts.length = 0;
    this.outcome.end();
    this.connection.release();
  }

  #assertAlive(): void {
    if (this.#state === 'ended') throw endedError();
    const doom = this.root.#doom ?? this.#savepointOwner.#doom;
    if (doom) throw abortedError(doom.cause);
  }

  /** The commit would still succeed, and run the effects of writes that are gone. */
  #noteRawRollback(sql: string): void {
    // PostgreSQL takes the `COMMIT` of a failed transaction for a `ROLLBACK`.
    if (hasControl(sql, this.connection.state.mayBeAborted ? ['rollback', 'commit'] : ['rollback']))
      this.root.#doom ??= { cause: new Error('Raw SQL has rolled it back.') };
  }

  #noteFailure(error: unknown): never {
    // PostgreSQL's answer to everything that follows a failed statement.
    if (codeOf((error as Error).cause) === '25P02') throw abortedError(this.root.#lastFailure);
    this.root.#lastFailure = error;
    const { lostTransaction, isInTransaction } = this.connection.state;
    if (lostTransaction || !isInTransaction) this.root.#doom ??= { cause: error };
    throw error;
  }
}

export function endedError(): BedeckError {
  return new BedeckError(
    'TRANSACTION_ENDED',
    'This work belongs to a transaction that has already ended, so it was refused. ' +
      'Await it inside the transaction, or start it from db.afterCommit or db.outsideTransaction.',
  );
}

export function abortedError(cause: unknown): BedeckError {
  return new BedeckError(
    'TRANSACTION_ABORTED',
    `The transaction cannot go on, and is rolled back, because of an earlier failure: ${messageOf(cause)} ` +
      'To carry on after a failure, put that step in a nested db.transaction and catch around it.',
    { cause },
  );
}
