import { BedeckError } from '../errors/bedeck-error';
import { waitedTooLong } from '../errors/database-errors';
import type { MaybePromise } from '../support/maybe-promise';
import { PendingWork } from '../support/pending-work';
import { codeOf, messageOf } from '../support/wording';
import type { Effect } from '../writes/effect';
import { type Callback, Journal } from '../writes/journal';
import type { OpenTransaction, SiblingBatch } from '../writes/writer';
import { type Channel, type Connection, plainStatement, type Statement, type StatementResult } from './drivers/driver';
import { Mutex } from './mutex';
import type { Isolation } from './transaction-options';

/**
 * Transactions nested deeper than this share the deepest savepoint, and a failure in one fails that savepoint.
 * PostgreSQL holds a lock for each open savepoint, and runs out of room at a few thousand.
 */
export const DEEPEST_SAVEPOINT = 64;
const COMMIT = plainStatement('commit');
const ROLLBACK = plainStatement('rollback');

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
  /** Saves that have begun in it, and that it must not commit without. */
  readonly unfinishedSaves = new PendingWork();
  /** On a root: the records that it has inserted, and the names of the tables that had a bulk insert. */
  readonly inserts: unknown[] = [];
  batch?: SiblingBatch | undefined;
  readonly #journalStart: number;
  readonly #savepointOwner: Transaction;
  readonly #mutex: Mutex;
  #state: 'open' | 'committing' | 'ended' = 'open';
  #child: Transaction | undefined;
  /** Why it can no longer commit. */
  #doom: ErrorOptions | undefined;
  #lastFailure: unknown;
  readonly #decide: (() => void) | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly waitTimeoutMs: number,
    private readonly parent?: Transaction,
  ) {
    this.root = parent?.root ?? this;
    this.depth = parent ? parent.depth + 1 : 0;
    this.journal = parent?.journal ?? new Journal();
    this.outcome = parent?.outcome ?? new PendingWork();
    this.#decide = parent ? undefined : this.outcome.add();
    this.#journalStart = this.journal.length;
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
    try {
      const result = this.connection.run(statement, parameters);
      return result instanceof Promise ? result.catch((error: unknown) => this.#noteFailure(error)) : result;
    } catch (error) {
      return this.#noteFailure(error);
    }
  }

  async nest(): Promise<Transaction> {
    this.assertOpen();
    await this.#mutex.lock();
    const child = (this.#child = new Transaction(this.connection, this.waitTimeoutMs, this));
    try {
      this.#assertAlive();
      if (child.#savepointOwner === child) await this.run(child.#savepoint('savepoint'), []);
      return child;
    } catch (error) {
      child.#handBack();
      throw error;
    }
  }

  /** Gives the effects to run, if this was the outermost. If it throws, the caller must roll back. */
  async commit(): Promise<Effect[]> {
    if (!this.unfinishedSaves.isIdle && !(await this.unfinishedSaves.drain(this.waitTimeoutMs)))
      throw waitedTooLong('a save that the transaction did not await', this.waitTimeoutMs, 'Await it.');
    this.assertOpen();
    this.#state = 'committing';
    // Work that was begun in time, but not awaited, finishes first.
    if (this.#mutex.isLocked) await this.#mutex.lock();
    if (this.parent) {
      this.#assertAlive();
      if (this.#savepointOwner === this) await this.run(this.#savepoint('release savepoint'), []);
      this.#state = 'ended';
      this.#handBack();
      return [];
    }
    await this.#commitRoot();
    this.#state = 'ended';
    this.#handBack();
    return this.journal.commit();
  }

  /** Undoes the writes and restores the records. Gives the `afterRollback` callbacks. It never throws. */
  async rollback(cause: unknown): Promise<Callback[]> {
    if (this.#state === 'ended') return [];
    this.#endWithDescendants();
    try {
      await this.#rollBackWrites(cause);
    } catch (error) {
      this.root.#doom ??= { cause: error };
    }
    const callbacks = this.journal.rollBack(this.#journalStart, this.depth);
    if (!this.parent) this.isSettled = true;
    this.#handBack();
    return callbacks;
  }

  async #commitRoot(): Promise<void> {
    this.#assertAlive();
    const { command } = await this.run(COMMIT, []);
    if (command === 'ROLLBACK') throw abortedError(this.#lastFailure);
  }

  async #rollBackWrites(cause: unknown): Promise<void> {
    if (this.connection.lostTransaction) {
      this.root.#doom ??= { cause };
    } else if (!this.parent) {
      await this.connection.run(ROLLBACK, []);
    } else if (this.#savepointOwner === this) {
      await this.connection.run(this.#savepoint('rollback to savepoint'), []);
      if (this.parent.#state !== 'ended') await this.connection.run(this.#savepoint('release savepoint'), []);
    } else {
      this.#savepointOwner.#doom ??= { cause };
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
    this.#decide!();
    this.connection.release();
  }

  #savepoint(command: string): Statement {
    return plainStatement(`${command} bedeck_${this.depth}`);
  }

  #assertAlive(): void {
    if (this.#state === 'ended') throw endedError();
    const doom = this.root.#doom ?? this.#savepointOwner.#doom;
    if (doom) throw abortedError(doom.cause);
  }

  #noteFailure(error: unknown): never {
    // PostgreSQL's answer to everything that follows a failed statement.
    if (codeOf((error as Error).cause) === '25P02') throw abortedError(this.root.#lastFailure);
    this.root.#lastFailure = error;
    if (this.connection.lostTransaction) this.root.#doom ??= { cause: error };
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

function abortedError(cause: unknown): BedeckError {
  return new BedeckError(
    'TRANSACTION_ABORTED',
    `The transaction cannot go on, and is rolled back, because of an earlier failure: ${messageOf(cause)} ` +
      'To carry on after a failure, put that step in a nested db.transaction and catch around it.',
    { cause },
  );
}
