import { endedError } from '../database/transaction';
import { AfterCommitError } from '../errors/after-commit-error';
import { checkFunction } from '../errors/checks';
import { CallValue } from '../writes/call-context';
import { Effect } from '../writes/effect';
import type { Callback } from '../writes/journal';
import type { OpenTransaction, Transactions } from '../writes/writer';
import type { OrmDriver } from './orm-driver';
import { OrmTransactions } from './orm-transactions';
import { ActiveUseCases } from './orm-use-case';
import { Patches } from './patches';
import { Turns } from './turns';
import type { OrmDatabase } from './types';

/** Where a call chain's writes go. */
export interface OrmContext<Handle> {
  readonly handle: Handle;
  /** Whether the handle was in a transaction when the chain took it. */
  readonly wasInTransaction: boolean;
  /** While it gives a function, transactions make no savepoint, and hand their failures to that. */
  readonly failureHandler?: () => ((error: unknown) => void) | undefined;
}

/** One adapted ORM, as its entities' decorators see it. */
export class OrmSession<Handle = unknown> implements Transactions {
  readonly transactions = new OrmTransactions();
  readonly turns = new Turns();
  readonly patches = new Patches();
  readonly useCases = new ActiveUseCases();
  readonly database: OrmDatabase;
  readonly #contexts = new CallValue<OrmContext<Handle>>();

  constructor(readonly driver: OrmDriver<Handle>) {
    const session = this;
    this.database = {
      get native() {
        return driver.nativeOf(session.handle);
      },
      transaction: (work) => this.transaction(work),
      afterCommit: (effect) => this.afterCommit(this.handle, effect),
      afterRollback: (callback) => {
        checkFunction('The argument of afterRollback', callback);
        this.current?.journal.add({ kind: 'afterRollback', callback, depth: 0 });
      },
    };
  }

  get context(): OrmContext<Handle> | undefined {
    return this.#contexts.current;
  }

  get handle(): Handle {
    return this.context ? this.context.handle : this.driver.outside;
  }

  get current(): OpenTransaction | undefined {
    return this.#transactionOf(this.handle);
  }

  within<Result>(handle: Handle, work: () => Result, failureHandler?: OrmContext<Handle>['failureHandler']): Result {
    return this.#contexts.during(
      { handle, wasInTransaction: this.driver.isInTransaction(handle), failureHandler },
      work,
    );
  }

  /** Runs one of the application's writes. Its transaction does not commit before that has ended. */
  async writing<Result>(handle: Handle, work: () => Promise<Result>): Promise<Result> {
    const release = this.#transactionOf(handle)?.unfinishedSaves.add();
    try {
      return await this.within(handle, work);
    } finally {
      release?.();
    }
  }

  /** Runs statements on the current handle, with no sibling's between them. */
  inTurn<Result>(work: (handle: Handle) => Promise<Result>): Promise<Result> {
    const { handle } = this;
    return this.turns.take(this.driver.connectionOf(handle), () => work(handle));
  }

  async transaction<Result>(work: () => Result): Promise<Awaited<Result>> {
    checkFunction('The argument of transaction', work);
    const inside = (handle: Handle) => this.within(handle, async () => await work());
    return await (this.joinBatch(work) ?? this.driver.transaction(this.handle, inside));
  }

  /** Runs a transaction's work with no savepoint, if this is a layer on its way into a batch. Gives nothing otherwise. */
  joinBatch<Result>(work: () => Result): Promise<Awaited<Result>> | undefined {
    const onFailure = this.context?.failureHandler?.();
    if (!onFailure) return undefined;
    return (async (): Promise<Awaited<Result>> => await work())().catch((error: unknown) => {
      onFailure(error);
      throw error;
    });
  }

  async afterCommit(handle: Handle, callback: Callback): Promise<void> {
    checkFunction("afterCommit's effect", callback);
    const transaction = this.#transactionOf(handle);
    if (transaction) return transaction.journal.add({ kind: 'effect', effect: new Effect(callback, this), depth: 0 });
    if (handle === this.context?.handle && this.context?.wasInTransaction) throw endedError();
    try {
      await this.useCases.apart(callback);
    } catch (error) {
      throw new AfterCommitError([error]);
    }
  }

  /** An effect starts with none of this session's context. */
  runEffect({ callback }: Effect): unknown {
    return callback();
  }

  /** See `OrmTransactions`. */
  prepareCommit(connection: object, handle: Handle): Promise<void> {
    const { driver } = this;
    const probe = driver.dialect === 'postgres' ? () => driver.query(handle, 'select 1', []) : undefined;
    return this.transactions.prepareCommit(connection, probe);
  }

  #transactionOf(handle: Handle): OpenTransaction | undefined {
    const { driver } = this;
    return driver.isInTransaction(handle) ? this.transactions.on(driver.connectionOf(handle)!) : undefined;
  }
}
