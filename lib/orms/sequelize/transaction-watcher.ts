import type { OrmHost } from '../orm-host';
import type { Handle, Options, Transaction } from './internals';
import type { SequelizeDriver } from './sequelize-driver';

type End = 'commit' | 'rollback';
type Send = () => Promise<unknown>;

/** Tells the host of Sequelize's transactions and savepoints. */
export class TransactionWatcher {
  readonly #driver: SequelizeDriver;
  readonly #host: OrmHost<Handle>;
  readonly #watched = new WeakSet<Transaction>();
  readonly #ends = new WeakMap<Transaction, End>();
  #savepointCount = 0;
  #isTellingOfRollback = false;

  constructor(driver: SequelizeDriver) {
    const { host, sequelize } = driver;
    [this.#driver, this.#host] = [driver, host];
    const watch = (name: string, around: (transaction: Transaction, send: Send) => Promise<unknown>) =>
      host.patches.wrap(sequelize.getQueryInterface(), name, (_self, proceed, ...args: [Transaction?]) =>
        args[0]?.id === undefined ? proceed(...args) : around(args[0], () => proceed(...args)),
      );
    watch('startTransaction', (transaction, send) => (transaction.parent ? this.#mark(transaction, send) : send()));
    watch('commitTransaction', (transaction, send) => this.#commit(transaction, send));
    watch('rollbackTransaction', (transaction, send) => this.#rollBack(transaction, send));

    host.patches.wrap(sequelize, 'transaction', (_self, proceed, ...args: unknown[]) => {
      const place = args.findIndex((arg) => typeof arg === 'function');
      if (place === -1) return proceed(...args);
      const parent = (place === 1 && (args[0] as Options | undefined)?.transaction) || undefined;
      const work = args[place] as (inner: Handle) => Promise<unknown>;
      return host.aroundTransaction(parent, (inside) => proceed(...args.with(place, inside)), work);
    });
  }

  /** It is watched from here on, so a transaction that Bedeck has no part in stays untouched. */
  outermostOf(transaction: Transaction): Transaction {
    if (!this.#watched.has(transaction)) this.#watch(transaction);
    return transaction.parent ? this.outermostOf(transaction.parent) : transaction;
  }

  /** How it has ended, and how each of those around it has. */
  endsOf(transaction: Transaction): End[] {
    const ends = transaction.parent ? this.endsOf(transaction.parent) : [];
    const end = this.#ends.get(transaction);
    return end ? [...ends, end] : ends;
  }

  #watch(transaction: Transaction): void {
    const host = this.#host;
    this.#watched.add(transaction);
    host.patches.wrapBriefly(transaction, 'afterCommit', (_self, proceed, callback: unknown) =>
      proceed(
        typeof callback === 'function' && host.isInSavepoint ? this.#unlessUndone(transaction, callback) : callback,
      ),
    );
    if (transaction.parent) return;
    host.patches.wrapBriefly(transaction, 'commit', async (_self, proceed) => {
      if (this.#ends.has(transaction)) return proceed();
      await host.transactions.beforeCommit(transaction).catch(async (error: unknown) => {
        await transaction.rollback().catch(() => undefined);
        throw error;
      });
      return host.thenEffects(proceed);
    });
  }

  /** Sequelize cannot know that one of Bedeck's savepoints was rolled back. After its own rollbacks, its own rule holds. */
  #unlessUndone(transaction: Transaction, callback: CallableFunction): unknown {
    let isUndone = false;
    this.#host.onUndo(transaction, () => (isUndone = !this.#isTellingOfRollback));
    return (...args: unknown[]): unknown => (isUndone ? undefined : Reflect.apply(callback, transaction, args));
  }

  #mark(savepoint: Transaction, send: Send): Promise<unknown> {
    // Sequelize gives a savepoint the name of the one inside it, and would then roll back to the wrong place.
    const name = `${savepoint.id}-${++this.#savepointCount}`;
    Reflect.defineProperty(savepoint, 'name', { get: () => name, set: () => undefined });
    return this.#inTurn(savepoint, () => {
      this.#host.transactions.afterSavepoint(this.outermostOf(savepoint), savepoint);
      return send();
    });
  }

  /** Sequelize's own `afterCommit` will not do, since that also runs after a commit that failed. */
  async #commit(transaction: Transaction, send: Send): Promise<unknown> {
    this.#ends.set(transaction, 'commit');
    if (transaction.parent) return send();
    const result = await send().catch(async (error: unknown) => {
      await this.#tellOfRollback(transaction);
      throw error;
    });
    await this.#host.transactions.afterCommit(transaction)?.();
    return result;
  }

  #rollBack(transaction: Transaction, send: Send): Promise<unknown> {
    const rollBack = () => {
      this.#ends.set(transaction, 'rollback');
      return send().finally(() => this.#tellOfRollback(transaction));
    };
    return transaction.parent ? this.#inTurn(transaction, rollBack) : rollBack();
  }

  #tellOfRollback(transaction: Transaction): Promise<void> {
    const savepoint = transaction.parent && transaction;
    this.#isTellingOfRollback = true;
    const told = this.#host.transactions.afterRollback(this.outermostOf(transaction), savepoint);
    this.#isTellingOfRollback = false;
    return told;
  }

  /** A savepoint's statement must not fall inside the savepoint of a write that is still running. */
  #inTurn(savepoint: Transaction, work: Send): Promise<unknown> {
    return this.#host.useCase ? this.#driver.inTurnOf({ transaction: savepoint.parent! }, work) : work();
  }
}
