import type { EntityManager } from '@mikro-orm/core';
import type { Context, MikroHandle, MikroHost } from './types';

interface Broadcaster {
  dispatchEvent(event: string, context?: Context): Promise<void>;
}

interface TransactionOptions {
  readonly ctx?: Context;
}

type Proceed = (...args: unknown[]) => Promise<unknown>;
type RunEffects = (() => Promise<void>) | undefined;

/** Follows the transactions of one ORM. Version 6 has no events for savepoints, so this watches its connection's methods. */
export class TransactionWatcher {
  readonly #parents = new WeakMap<Context, Context>();
  readonly #ended = new WeakSet<Context>();
  /** For a transaction with a callback. An effect's failure inside MikroORM's `try` would have it roll back after its commit. */
  readonly #endings = new WeakMap<Context, { runEffects: RunEffects }>();

  constructor(
    private readonly host: MikroHost,
    private readonly em: EntityManager,
  ) {
    const connection = em.getConnection('write');
    const { patches } = host;
    patches.wrap(connection, 'begin', (_self, proceed, options?: TransactionOptions) => this.#begin(proceed, options));
    patches.wrap(connection, 'commit', (_self, proceed, context: Context, events?: Broadcaster, ...rest: unknown[]) =>
      this.#commit(context, events, (watched) => proceed(context, watched, ...rest)),
    );
    patches.wrap(connection, 'rollback', (_self, proceed, context: Context, ...rest: unknown[]) =>
      proceed(context, ...rest).finally(() => this.#noteRollback(context)),
    );
    patches.wrap(connection, 'transactional', (_self, proceed, work: Proceed, options?: TransactionOptions) =>
      this.#transactional(proceed, work, options),
    );
  }

  outermost(context: Context): Context {
    const parent = this.#parents.get(context);
    return parent ? this.outermost(parent) : context;
  }

  isOpen(context: Context): boolean {
    return !this.#ended.has(context) && !this.#ended.has(this.outermost(context));
  }

  async #begin(proceed: Proceed, options: TransactionOptions | undefined): Promise<Context> {
    const context = (await proceed(options)) as Context;
    if (!options?.ctx) return context;
    this.#parents.set(context, options.ctx);
    this.host.transactions.afterSavepoint(this.outermost(context), context);
    return context;
  }

  async #transactional(proceed: Proceed, work: Proceed, options: TransactionOptions | undefined): Promise<unknown> {
    const { em } = this.host.handle;
    const ending: { runEffects: RunEffects } = { runEffects: undefined };
    const start = (inside: (handle: MikroHandle) => Promise<unknown>) =>
      proceed((context: Context) => (this.#endings.set(context, ending), inside({ context, em })), options);
    try {
      return await this.host.aroundTransaction({ context: options?.ctx, em }, start, async ({ context }) =>
        work(context),
      );
    } finally {
      await ending.runEffects?.();
    }
  }

  /** Subscribers may write or throw on either side of the COMMIT, so only their events show where that itself is. */
  async #commit(context: Context, events: Broadcaster | undefined, proceed: Proceed): Promise<unknown> {
    if (this.#parents.has(context) || this.#ended.has(context)) return proceed(events);
    const { transactions } = this.host;
    const ending = this.#endings.get(context) ?? { runEffects: undefined };
    let isSent = false;
    const noteCommit = () => {
      if (this.#ended.has(context)) return;
      this.#ended.add(context);
      ending.runEffects = transactions.afterCommit(context);
    };
    const dispatchEvent: Broadcaster['dispatchEvent'] = async (event, ...rest) => {
      if (event === 'afterTransactionCommit') noteCommit();
      await events?.dispatchEvent(event, ...rest);
      if (event !== 'beforeTransactionCommit') return;
      await transactions.beforeCommit({ context, em: this.em });
      isSent = true;
    };
    try {
      await proceed(Object.assign(Object.create(events ?? {}), { dispatchEvent }));
      return noteCommit();
    } catch (error) {
      if (isSent) await this.#noteRollback(context);
      throw error;
    } finally {
      if (!this.#endings.has(context)) await ending.runEffects?.();
    }
  }

  async #noteRollback(context: Context): Promise<void> {
    if (this.#ended.has(context)) return;
    this.#ended.add(context);
    await this.host.transactions.afterRollback(
      this.outermost(context),
      this.#parents.has(context) ? context : undefined,
    );
  }
}
