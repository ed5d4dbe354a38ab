import type { EntityManager, QueryRunner } from 'typeorm';
import { warn } from '../../errors/warn';
import type { OrmHost } from '../orm-host';

type Broadcast = () => Promise<unknown>;

/**
 * Follows the transactions of one `QueryRunner`. It stands around the runner's events and is not a subscriber, because
 * it must hear of a commit before any subscriber can throw, and must check a transaction after they have all used it.
 */
export class RunnerWatcher {
  readonly runner: QueryRunner;
  readonly #host: OrmHost<EntityManager>;
  readonly #isShared: boolean;
  /** Those that have begun since this was made. */
  readonly #savepoints: object[] = [];
  #isOpen: boolean;
  /** Whether the open transaction was begun by `startTransaction` alone, so that no call chain is known to own it. */
  #isManual: boolean;
  /** The statement that has been announced, and has not yet succeeded. */
  #sending: 'commit' | 'rollback' | undefined;
  readonly #due: (() => Promise<void>)[] = [];
  /** The effects that `release` waits for. */
  #started: Promise<unknown> | undefined;

  constructor(host: OrmHost<EntityManager>, runner: QueryRunner, isShared: boolean) {
    [this.#host, this.runner, this.#isShared] = [host, runner, isShared];
    this.#isOpen = runner.isTransactionActive;
    this.#isManual = !host.holdsTurn(runner);
    const { patches } = host;
    const wrap = (isShared ? patches.wrap : patches.wrapBriefly).bind(patches);
    wrap(runner.broadcaster, 'broadcast', (_self, proceed, event: string, ...rest: unknown[]) =>
      event.includes('Transaction') ? this.#hear(event, () => proceed(event, ...rest)) : proceed(event, ...rest),
    );
    for (const name of ['commitTransaction', 'rollbackTransaction'])
      wrap(runner, name, (_runner, proceed) => this.#end(proceed));
    if (!isShared) wrap(runner, 'release', (_runner, proceed) => this.#release(proceed));
  }

  get isInManualTransaction(): boolean {
    return this.runner.isTransactionActive && this.#isManual;
  }

  get isCallerInTransaction(): boolean {
    const { runner } = this;
    if (!runner.isTransactionActive || runner.isReleased) return false;
    return !this.#isShared || this.#isManual || this.#host.holdsTurn(runner);
  }

  #hear(event: string, tellSubscribers: Broadcast): Promise<unknown> {
    const { runner } = this;
    if (event === 'BeforeTransactionStart' && !this.#isOpen) this.#isManual = !this.#host.holdsTurn(runner);
    if (event === 'AfterTransactionStart') this.#noteStart();
    if (event === 'AfterTransactionCommit') this.#noteCommit();
    if (event === 'AfterTransactionRollback')
      return this.#noteRollback(!runner.isTransactionActive).then(tellSubscribers);
    if (event === 'BeforeTransactionRollback') return tellSubscribers().then(() => (this.#sending = 'rollback'));
    return event === 'BeforeTransactionCommit' && this.#savepoints.length === 0
      ? this.#beforeCommit(tellSubscribers)
      : tellSubscribers();
  }

  async #beforeCommit(tellSubscribers: Broadcast): Promise<void> {
    await tellSubscribers();
    await this.#host.transactions.beforeCommit(this.runner.manager);
    this.#sending = 'commit';
  }

  #noteStart(): void {
    const savepoint = this.#isOpen ? {} : undefined;
    this.#isOpen = true;
    if (!savepoint) return;
    this.#savepoints.push(savepoint);
    this.#host.transactions.afterSavepoint(this.runner, savepoint);
  }

  #noteCommit(): void {
    const isOutermost = !this.runner.isTransactionActive;
    this.#noteEnd(isOutermost);
    const run = isOutermost ? this.#host.transactions.afterCommit(this.runner) : undefined;
    if (run) this.#due.push(run);
  }

  #noteRollback(isOutermost: boolean): Promise<void> {
    const savepoint = this.#noteEnd(isOutermost);
    return this.#host.transactions.afterRollback(this.runner, savepoint);
  }

  /** Gives the savepoint that has ended. One that began before this was made has no entry, and gets a new name. */
  #noteEnd(isOutermost: boolean): object | undefined {
    this.#sending = undefined;
    this.#isOpen = this.runner.isTransactionActive;
    if (!isOutermost) return this.#savepoints.pop() ?? {};
    this.#savepoints.length = 0;
    return undefined;
  }

  async #end(commitOrRollBack: () => Promise<unknown>): Promise<void> {
    try {
      await commitOrRollBack();
    } finally {
      if (this.#sending ?? this.#due.length > 0) await this.#afterEnding();
    }
  }

  async #afterEnding(): Promise<void> {
    const failed = this.#sending;
    this.#sending = undefined;
    // On SQLite, a commit that is refused leaves the transaction open, and may be tried again.
    if (failed === 'rollback' || (failed && !this.#isShared)) await this.#noteRollback(this.#savepoints.length === 0);
    for (const run of this.#due.splice(0)) {
      const running = run();
      if (this.#isShared && !this.#host.holdsTurn(this.runner)) await running;
      else if (this.#isShared) running.catch((error: unknown) => warn('An effect threw', error));
      else (this.#started = Promise.all([this.#started, running])).catch(() => undefined);
    }
  }

  #release(proceed: () => Promise<unknown>): Promise<unknown> {
    const started = this.#started;
    this.#started = undefined;
    return started ? proceed().then(() => started) : proceed();
  }
}
