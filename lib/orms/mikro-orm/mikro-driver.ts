import type { EntityManager, MikroORM } from '@mikro-orm/core';
import type { Client } from 'pg';
import type { DialectName } from '../../database/drivers/driver';
import { hasMethod } from '../../support/type-tests';
import { CallValue } from '../../writes/call-context';
import type { Effect } from '../../writes/effect';
import { clientLike, rowsFromClient } from '../job-hosts/side-connection';
import type { OrmDriver } from '../orm-driver';
import { OrmSession } from '../orm-session';
import { runCommitted } from '../orm-transactions';

/** A transaction of Knex in version 6, or of Kysely in 7. */
type Context = object;

export interface MikroHandle {
  readonly context: Context | undefined;
  /** The entity manager that `native` is forked from. */
  readonly em: EntityManager;
  fork?: EntityManager;
}

interface KnexLike {
  readonly client: { acquireConnection(): Promise<Client>; acquireRawConnection(): Promise<Client> };
}

interface SqlConnection {
  getKnex?(): KnexLike;
  getNativeClient?(): Promise<unknown>;
}

/** The outermost transaction stands for the connection. Version 6 has no events for savepoints, so this watches the calls. */
export class MikroDriver implements OrmDriver<MikroHandle> {
  readonly dialect: DialectName | undefined;
  readonly session: OrmSession<MikroHandle> = new OrmSession<MikroHandle>(this);
  readonly #parents = new WeakMap<Context, Context>();
  readonly #ended = new WeakSet<Context>();
  /** Where a commit leaves its effects, for the call of the entity manager that it is part of. */
  readonly #effects = new CallValue<{ readonly list: Effect[]; isOver: boolean }>();

  constructor(private readonly mikro: MikroORM) {
    this.dialect = /postgres/i.test(mikro.em.getPlatform().constructor.name) ? 'postgres' : undefined;
    const { patches, transactions, turns } = this.session;
    const connection = mikro.em.getConnection('write');
    patches.wrap(connection, 'begin', async (_self, proceed, options?: { ctx?: Context }) => {
      const context = (await proceed(options)) as Context;
      if (!options?.ctx) return context;
      this.#parents.set(context, options.ctx);
      transactions.noteSavepoint(this.#outermost(context), context);
      return context;
    });
    patches.wrap(connection, 'commit', (_self, proceed, context: Context, ...rest: unknown[]) =>
      this.#commit(context, () => proceed(context, ...rest)),
    );
    patches.wrap(connection, 'rollback', (_self, proceed, context: Context, ...rest: unknown[]) =>
      proceed(context, ...rest).finally(() => this.#noteRollback(context)),
    );
    patches.wrap(
      connection,
      'transactional',
      (_self, proceed, work: (context: Context) => unknown, options?: { ctx?: Context }) => {
        const inside = (context: Context) => this.session.within({ context, em: mikro.em }, () => work(context));
        const isInLayer = options?.ctx !== undefined && options.ctx === this.session.context?.handle.context;
        const joined = isInLayer ? this.session.joinBatch(() => work(options.ctx!)) : undefined;
        return joined ?? turns.take(options?.ctx && this.#outermost(options.ctx), () => proceed(inside, options));
      },
    );
  }

  get outside(): MikroHandle {
    return { context: undefined, em: this.mikro.em };
  }

  connectionOf({ context }: MikroHandle): Context | undefined {
    return context && this.#outermost(context);
  }

  isInTransaction({ context }: MikroHandle): boolean {
    return context !== undefined && !this.#ended.has(context) && !this.#ended.has(this.#outermost(context));
  }

  /** A fork, since the entity manager that is flushing cannot flush again. */
  nativeOf(handle: MikroHandle): EntityManager {
    if (handle.fork) return handle.fork;
    const fork = (handle.fork = handle.em.fork({ clear: true, useContext: false }));
    if (handle.context) fork.setTransactionContext(handle.context);
    return fork;
  }

  transaction<Result>({ context, em }: MikroHandle, work: (inner: MikroHandle) => Promise<Result>): Promise<Result> {
    const inside = (inner: Context) => work({ context: inner, em });
    return this.thenEffects(() => this.mikro.em.getConnection('write').transactional(inside, { ctx: context }));
  }

  /** Until `call` has ended, its entity manager is still flushing, or still bound to the committed transaction. */
  async thenEffects<Result>(call: () => Promise<Result>): Promise<Result> {
    const effects = { list: [], isOver: false };
    try {
      return await this.#effects.during(effects, call);
    } finally {
      effects.isOver = true;
      await runCommitted(effects.list);
    }
  }

  async query({ context }: MikroHandle, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    if (!hasMethod(context, 'executeQuery'))
      return rowsFromClient(await (context as KnexLike).client.acquireConnection(), sql, parameters);
    const query = {
      sql,
      parameters,
      query: { kind: 'RawNode', sqlFragments: [sql], parameters: [] },
      queryId: { queryId: '' },
    };
    return (await (context as { executeQuery(query: object): Promise<{ rows: unknown[] }> }).executeQuery(query)).rows;
  }

  async openClient(): Promise<Client> {
    const connection = this.mikro.em.getConnection('write') as SqlConnection;
    return connection.getKnex?.().client.acquireRawConnection() ?? clientLike(await connection.getNativeClient!());
  }

  async #commit(context: Context, proceed: () => Promise<unknown>): Promise<unknown> {
    const { session } = this;
    if (this.#parents.has(context) || this.#ended.has(context)) return proceed();
    await session.prepareCommit(context, { context, em: this.mikro.em });
    await proceed().catch(async (error: unknown) => {
      await this.#noteRollback(context);
      throw error;
    });
    this.#ended.add(context);
    const [effects, waiting] = [session.transactions.noteCommit(context), this.#effects.current];
    if (!waiting || waiting.isOver) return runCommitted(effects);
    for (const effect of effects) waiting.list.push(effect);
    return undefined;
  }

  async #noteRollback(context: Context): Promise<void> {
    if (this.#ended.has(context)) return;
    this.#ended.add(context);
    await this.session.transactions.noteRollback(
      this.#outermost(context),
      this.#parents.has(context) ? context : undefined,
    );
  }

  #outermost(context: Context): Context {
    const parent = this.#parents.get(context);
    return parent ? this.#outermost(parent) : context;
  }
}
