import { endedError } from '../../database/transaction';
import { BedeckError } from '../../errors/bedeck-error';
import { PendingWork } from '../../support/pending-work';
import { codeOf, messageOf } from '../../support/wording';
import { returnToCalls } from '../../writes/effects/effect-listener';
import { Journal, settle } from '../../writes/effects/journal';
import type { OpenTransaction } from '../../writes/writer';
import type { TransactionEvents } from '../orm-host';
import type { OrmSession } from '../orm-session';
import { isKnownSound, OrmSavepoints } from './orm-savepoints';

const LONGEST_WAIT_FOR_SAVES_MS = 10_000;
/** PostgreSQL refuses this in a transaction that has failed, and also where there is none. */
const PROBE = 'savepoint bedeck_probe';
const NO_TRANSACTION = '25P01';

/** One outermost transaction. A savepoint is only a position in its journal, since all that follows it is inside it. */
class OrmTransaction implements OpenTransaction {
  readonly journal = new Journal();
  readonly depth = 0;
  readonly unfinishedSaves = new PendingWork();
  /** The positions of the ORM's own savepoints. */
  readonly positions = new Map<unknown, number>();
  savepoints: OrmSavepoints | undefined;
}

/** What is waiting for each of an ORM's open transactions. */
export class OrmTransactions implements TransactionEvents<unknown> {
  readonly #open = new WeakMap<object, OrmTransaction>();

  constructor(private readonly session: OrmSession) {}

  /** It is made only when something needs it, so a transaction with no decorators costs nothing. */
  of(handle: unknown): OrmTransaction | undefined {
    const { driver } = this.session;
    if (!driver.isInTransaction(handle)) return undefined;
    const connection = driver.connectionOf(handle)!;
    let transaction = this.#open.get(connection);
    if (!transaction) this.#open.set(connection, (transaction = new OrmTransaction()));
    return transaction;
  }

  /** A nested transaction of Bedeck's. The caller has the connection's turn. */
  async nest<Result>(handle: unknown, work: () => Promise<Result>): Promise<Result> {
    const { driver } = this.session;
    const transaction = this.of(handle);
    if (!transaction) throw endedError();
    transaction.savepoints ??= new OrmSavepoints(
      driver,
      driver.dialect === 'postgres' ? await driver.clientOf?.(handle) : undefined,
    );
    const start = transaction.journal.length;
    try {
      return await transaction.savepoints.around(handle, work);
    } catch (error) {
      await transaction.journal.rollBack(start, 0)();
      throw error;
    }
  }

  afterSavepoint(connection: object, savepoint: unknown): void {
    const transaction = this.#open.get(connection);
    transaction?.positions.set(savepoint, transaction.journal.length);
  }

  async afterRollback(connection: object, savepoint?: unknown): Promise<void> {
    const transaction = this.#open.get(connection);
    if (savepoint === undefined) this.#close(connection);
    // A savepoint with no position began before anything was queued.
    await transaction?.journal.rollBack(transaction.positions.get(savepoint) ?? 0, 0)();
  }

  /** After a swallowed error, PostgreSQL answers `COMMIT` with a rollback, which no ORM reports. */
  async beforeCommit(handle: unknown): Promise<void> {
    const { driver } = this.session;
    const transaction = this.#open.get(driver.connectionOf(handle)!);
    if (!transaction) return;
    const { unfinishedSaves } = transaction;
    if (!unfinishedSaves.isIdle && !(await unfinishedSaves.drain(LONGEST_WAIT_FOR_SAVES_MS)))
      throw new BedeckError(
        'TIMED_OUT',
        `A save was still running ${LONGEST_WAIT_FOR_SAVES_MS} ms after its transaction ended. Await it.`,
      );
    transaction.savepoints?.assertAlive();
    if (driver.dialect !== 'postgres' || transaction.journal.length === 0) return;
    try {
      if (!isKnownSound(await driver.clientOf?.(handle))) await driver.query(handle, PROBE, []);
    } catch (cause) {
      if (codeOf(cause) === NO_TRANSACTION)
        throw new BedeckError(
          'COMMIT_UNKNOWN',
          'A raw COMMIT or ROLLBACK has ended the transaction, so its writes may or may not be stored. No effect has run. ' +
            "End it through the ORM's own methods.",
          { cause },
        );
      throw new BedeckError(
        'TRANSACTION_ABORTED',
        `The transaction cannot commit: ${messageOf(cause)}. To carry on after a failed statement, put it in a nested transaction.`,
        { cause },
      );
    }
  }

  afterCommit(connection: object): (() => Promise<void>) | undefined {
    const effects = this.#open.get(connection)?.journal.commit() ?? [];
    this.#close(connection);
    if (effects.length === 0 || returnToCalls(effects)) return undefined;
    const waiting = this.session.scope.effects;
    if (waiting && !waiting.isOver) {
      for (const effect of effects) {
        waiting.list.push(effect);
        waiting.backlog.add(effect);
      }
      return undefined;
    }
    return () => settle(effects);
  }

  #close(connection: object): void {
    this.#open.get(connection)?.savepoints?.close();
    this.#open.delete(connection);
  }
}
