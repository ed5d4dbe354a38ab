import { AfterCommitError } from '../errors/after-commit-error';
import { BedeckError } from '../errors/bedeck-error';
import { warn } from '../errors/warn';
import { PendingWork } from '../support/pending-work';
import { messageOf } from '../support/wording';
import { type Effect, runEffects } from '../writes/effect';
import { Journal } from '../writes/journal';
import type { OpenTransaction } from '../writes/writer';

const LONGEST_WAIT_FOR_SAVES_MS = 10_000;

/** One outermost transaction. A savepoint is only a mark in its journal, since all that follows the mark is inside it. */
class OrmTransaction implements OpenTransaction {
  readonly journal = new Journal();
  readonly depth = 0;
  readonly unfinishedSaves = new PendingWork();
  readonly marks = new Map<unknown, number>();
}

/** What is waiting for each of an ORM's open transactions. An adapter tells it of their ends. */
export class OrmTransactions {
  readonly #open = new WeakMap<object, OrmTransaction>();

  /** It is made only when something needs it, so a transaction with no decorators costs nothing. */
  on(connection: object): OpenTransaction {
    let transaction = this.#open.get(connection);
    if (!transaction) this.#open.set(connection, (transaction = new OrmTransaction()));
    return transaction;
  }

  noteSavepoint(connection: object, savepoint: unknown): void {
    const transaction = this.#open.get(connection);
    transaction?.marks.set(savepoint, transaction.journal.length);
  }

  /** After the rollback of a savepoint, or with none, of the whole transaction. */
  async noteRollback(connection: object, savepoint?: unknown): Promise<void> {
    const transaction = this.#open.get(connection);
    if (!transaction) return;
    if (savepoint === undefined) this.#open.delete(connection);
    // A savepoint with no mark began before anything was queued.
    for (const callback of transaction.journal.rollBack(transaction.marks.get(savepoint) ?? 0, 0)) {
      try {
        await callback();
      } catch (error) {
        warn('An afterRollback callback threw', error);
      }
    }
  }

  /**
   * Comes before the outermost `COMMIT`, and throws if that must not be sent. After a swallowed error PostgreSQL
   * answers it with a rollback that no ORM reports, so `probe` first tries a statement.
   */
  async prepareCommit(connection: object, probe: (() => Promise<unknown>) | undefined): Promise<void> {
    const transaction = this.#open.get(connection);
    if (!transaction) return;
    if (!(await transaction.unfinishedSaves.drain(LONGEST_WAIT_FOR_SAVES_MS)))
      throw new BedeckError(
        'TIMED_OUT',
        `A save was still running ${LONGEST_WAIT_FOR_SAVES_MS} ms after its transaction ended. Await it.`,
      );
    if (!probe || transaction.journal.length === 0) return;
    try {
      await probe();
    } catch (cause) {
      throw new BedeckError(
        'TRANSACTION_ABORTED',
        `The transaction cannot commit: ${messageOf(cause)}. To carry on after a failed statement, put it in a nested transaction.`,
        { cause },
      );
    }
  }

  /** After the outermost `COMMIT` has succeeded. Gives the effects, for the adapter to run once the connection is free. */
  noteCommit(connection: object): Effect[] {
    const transaction = this.#open.get(connection);
    this.#open.delete(connection);
    return transaction?.journal.commit() ?? [];
  }
}

export async function runCommitted(effects: readonly Effect[]): Promise<void> {
  const failures = await runEffects(effects);
  if (failures.length > 0) throw new AfterCommitError(failures);
}
