import type { EntityManager, QueryRunner } from 'typeorm';
import { warn } from '../../errors/warn';
import type { Effect } from '../../writes/effect';
import type { OrmSession } from '../orm-session';
import { runCommitted } from '../orm-transactions';

/** Follows the transactions of one `QueryRunner`. TypeORM's own events do not tell a savepoint from a commit. */
export class RunnerWatcher {
  /** Where the next commit's effects go, if a `transaction` call will run them. */
  handEffectsTo: Effect[] | undefined;
  /** Called at the next commit, and then forgotten. */
  onCommit: (() => void) | undefined;
  /** Whether the open transaction was begun by `startTransaction` alone, so that no call chain is known to own it. */
  #isManual: boolean;
  /** The effects that `release` waits for. */
  #started: Promise<void> | undefined;

  constructor(
    private readonly session: OrmSession<EntityManager>,
    readonly runner: QueryRunner,
    readonly isShared: boolean,
  ) {
    const { patches, transactions, turns } = session;
    const wrap = (isShared ? patches.wrap : patches.wrapBriefly).bind(patches);
    this.#isManual = !turns.isHeld(runner);
    wrap(runner, 'startTransaction', async (_runner, proceed, ...args: unknown[]) => {
      if (this.#depth === 0) this.#isManual = !turns.isHeld(runner);
      await proceed(...args);
      if (this.#depth > 1) transactions.noteSavepoint(runner, this.#depth);
    });
    wrap(runner, 'commitTransaction', (_runner, proceed) => (this.#depth === 1 ? this.#commit(proceed) : proceed()));
    wrap(runner, 'rollbackTransaction', async (_runner, proceed) => {
      const savepoint = this.#depth > 1 ? this.#depth : undefined;
      if (savepoint === undefined) this.handEffectsTo = undefined;
      await proceed().finally(() => transactions.noteRollback(runner, savepoint));
    });
    if (!isShared) wrap(runner, 'release', (_runner, proceed) => this.#release(proceed));
  }

  get isInManualTransaction(): boolean {
    return this.runner.isTransactionActive && this.#isManual;
  }

  get isCallerInTransaction(): boolean {
    const { runner } = this;
    if (!runner.isTransactionActive || runner.isReleased) return false;
    return !this.isShared || this.#isManual || this.session.turns.isHeld(runner);
  }

  get #depth(): number {
    return Reflect.get(this.runner, 'transactionDepth') as number;
  }

  async #commit(proceed: () => Promise<unknown>): Promise<void> {
    const { runner, session, handEffectsTo } = this;
    await session.prepareCommit(runner, runner.manager);
    try {
      await proceed();
    } finally {
      // One of the application's subscribers may throw after the commit has succeeded.
      if (runner.isTransactionActive) await session.transactions.noteRollback(runner);
      else await this.#dispatch(session.transactions.noteCommit(runner), handEffectsTo);
    }
  }

  /** An effect may need the connection that the caller is still holding, so only `release` can wait for it. */
  async #dispatch(effects: Effect[], handEffectsTo: Effect[] | undefined): Promise<void> {
    const { onCommit } = this;
    this.handEffectsTo = this.onCommit = undefined;
    onCommit?.();
    if (handEffectsTo) for (const effect of effects) handEffectsTo.push(effect);
    if (handEffectsTo ?? effects.length === 0) return;
    const running = runCommitted(effects);
    if (this.isShared && !this.session.turns.isHeld(this.runner)) return running;
    this.#started = this.isShared ? running : Promise.all([this.#started, running]).then(() => undefined);
    this.#started.catch((error: unknown) => this.isShared && warn('An effect threw', error));
  }

  async #release(proceed: () => Promise<unknown>): Promise<void> {
    const started = this.#started;
    this.#started = undefined;
    await proceed();
    await started;
  }
}
