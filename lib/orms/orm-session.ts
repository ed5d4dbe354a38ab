import { endedError } from '../database/transaction';
import { checkFunction } from '../errors/checks';
import { finishing, promiseOf } from '../support/maybe-promise';
import { hasMethod } from '../support/type-tests';
import { Backlog } from '../writes/effects/backlog';
import { CallValue } from '../writes/calls/call-context';
import { endingWith } from '../writes/calls/call-ending';
import { failingWithJob } from '../writes/calls/job-signal';
import { Effect, runEffects } from '../writes/effects/effect';
import { type Callback, runAtOnce } from '../writes/effects/journal';
import type { OpenTransaction, Transactions } from '../writes/writer';
import { Batch } from './layers/batch';
import { EntityState } from './layers/entity-state';
import { findOpen, whileOpen } from './layers/open-entities';
import type { OpenEntity, OrmDriver } from './orm-driver';
import type { ActiveUseCase, BatchTransaction, DecoratedWrite, EntityBatch, OrmHost } from './orm-host';
import { Patches } from './driver-tools/patches';
import { changedScope, type Scope, scopeOutside } from './scope';
import { OrmTransactions } from './transactions/orm-transactions';
import { holdsTurn, takeTurn } from './transactions/turns';
import type { NativeOptions, OrmDatabase } from './types';
import { ActiveUseCases } from './use-cases/active-use-cases';

/** One adapted ORM: the host of its driver, and the database of its entities' decorators. */
export class OrmSession implements OrmHost<unknown>, Transactions {
  readonly transactions: OrmTransactions = new OrmTransactions(this);
  readonly patches = new Patches();
  readonly useCases: ActiveUseCases;
  readonly database: OrmDatabase;
  readonly #scopes = new CallValue<Scope>();
  readonly #outside: Scope;

  constructor(readonly driver: OrmDriver<unknown>) {
    const session = this;
    this.useCases = new ActiveUseCases(driver);
    this.#outside = scopeOutside(driver.outside);
    this.database = {
      get native() {
        return driver.nativeOf(session.handle);
      },
      get nativeOptions() {
        return session.scope.nativeOptions;
      },
      transaction: (work) => this.transaction(work),
      afterCommit: (effect) => this.afterCommit(this.handle, effect),
      afterRollback: (callback) => {
        checkFunction('The argument of afterRollback', callback);
        this.current?.journal.add({ kind: 'afterRollback', callback, depth: 0 });
      },
    };
  }

  get scope(): Scope {
    return this.#scopes.current ?? this.#outside;
  }

  get handle(): unknown {
    return this.scope.handle;
  }

  get useCase(): ActiveUseCase | undefined {
    return this.useCases.current;
  }

  get isInSavepoint(): boolean {
    return this.scope.isInSavepoint;
  }

  get current(): OpenTransaction | undefined {
    return this.transactions.of(this.handle);
  }

  get backlog(): Backlog<Effect> | undefined {
    const { effects } = this.scope;
    return effects?.isOver ? undefined : effects?.backlog;
  }

  inScope<Result>(changes: Partial<Scope>, work: () => Result): Result {
    return this.#scopes.during(changedScope(this.scope, changes), work);
  }

  within<Result>(handle: unknown, work: () => Result, more?: Partial<Scope>): Result {
    return this.inScope(
      { handle, wasInTransaction: this.driver.isInTransaction(handle), batch: undefined, ...more },
      work,
    );
  }

  aroundTransaction<Result>(
    handle: unknown,
    start: (work: (inner: unknown) => Promise<Result>) => Promise<Result>,
    work: (inner: unknown) => Promise<Result>,
  ): Promise<Result> {
    const { driver, scope } = this;
    const connection = driver.connectionOf(handle);
    if (scope.batch?.isGathering && connection === driver.connectionOf(scope.handle))
      return scope.batch.join(() => work(this.handle));
    // Another transaction that `work` commits has its own effects, which must not wait for this one's end.
    const inside = failingWithJob((inner: unknown) => this.within(inner, () => work(inner), { effects: undefined }));
    return takeTurn(this, connection, () => start(inside));
  }

  thenEffects<Result>(call: () => Promise<Result>): Promise<Result> {
    const effects = { list: [], backlog: this.backlog ?? new Backlog<Effect>(), isOver: false };
    const ending = () => {
      effects.isOver = true;
      return runEffects(effects.list);
    };
    return endingWith(
      promiseOf(() => this.inScope({ effects }, call)),
      { end: ending },
      false,
    );
  }

  aroundWrite<Result>(
    handle: unknown,
    options: NativeOptions | undefined,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const release = this.transactions.of(handle)?.unfinishedSaves.add();
    const write = () => this.within(handle, work, { nativeOptions: options });
    return release ? finishing(write, release) : promiseOf(write);
  }

  inTurn<Result>(work: (handle: unknown) => Promise<Result>): Promise<Result> {
    const { handle } = this;
    return takeTurn(this, this.driver.connectionOf(handle), () => work(handle));
  }

  holdsTurn(connection: object): boolean {
    return holdsTurn(this.scope.turn, connection);
  }

  onUndo(handle: unknown, callback: () => void): void {
    this.transactions.of(handle)?.journal.add({ kind: 'undo', callback, depth: 0 });
  }

  runLayers(write: DecoratedWrite, perform: (open: OpenEntity) => Promise<void>): Promise<void> {
    const state = new EntityState(this, write.subject);
    const innermost = () => perform(state).then(() => state.success);
    return whileOpen(this, new Map([[write.subject.entity, state]]), () =>
      state.end(state.callLayers(write, innermost)),
    );
  }

  together(transaction: BatchTransaction, work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    const run = () => new Batch(this, transaction !== 'onDemand').run(work);
    return transaction === 'now' ? this.transaction(run) : run();
  }

  openEntity(entity: object): OpenEntity | undefined {
    return findOpen(this.scope.open, entity);
  }

  async transaction<Result>(work: () => Result): Promise<Awaited<Result>> {
    checkFunction('The argument of transaction', work);
    const { driver, scope } = this;
    const run = async (): Promise<Awaited<Result>> => await work();
    if (scope.batch?.isGathering) return await scope.batch.join(run);
    if (!driver.isInTransaction(scope.handle)) return await driver.transaction(scope.handle, run);
    return await this.inTurn((handle) =>
      this.transactions.nest(handle, () => this.within(handle, run, { isInSavepoint: true })),
    );
  }

  async afterCommit(handle: unknown, callback: Callback): Promise<void> {
    checkFunction("afterCommit's effect", callback);
    const { scope } = this;
    const transaction = this.transactions.of(handle);
    const effect = () => this.#asEffect(callback, scope.nativeOptions);
    if (transaction) return transaction.journal.add({ kind: 'effect', effect: new Effect(effect, this), depth: 0 });
    if (handle === scope.handle && scope.wasInTransaction) throw endedError();
    await runAtOnce(() => this.useCases.apart(callback));
  }

  /** With no transaction, the effects of a batch would run while MikroORM's entity manager is still flushing. */
  postpone(committed: readonly Effect[]): boolean {
    const { batch, effects } = this.scope;
    if (!batch || !effects || effects.isOver) return false;
    for (const effect of committed) effects.list.push(effect);
    return true;
  }

  runEffect({ callback, cause }: Effect): unknown {
    return cause ? this.#asEffect(callback, (cause.listener.writer as EntityState).nativeOptions) : callback();
  }

  /** An effect starts with nothing of the scope that queued it, except for the options of its write. */
  #asEffect(callback: Callback, nativeOptions: NativeOptions | undefined): unknown {
    const result = nativeOptions ? this.inScope({ nativeOptions }, callback) : callback();
    const { driver } = this;
    if (!driver.explainFailure || !hasMethod(result, 'then')) return result;
    return Promise.resolve(result).catch((error: unknown) => Promise.reject(driver.explainFailure!(error)));
  }
}
