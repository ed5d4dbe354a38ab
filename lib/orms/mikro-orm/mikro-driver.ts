import type { EntityManager, EntitySchema } from '@mikro-orm/core';
import type { Client } from 'pg';
import { invalidArgument } from '../../errors/checks';
import { hasMethod, isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { checkIsEntity } from '../driver-tools/check-is-entity';
import { checkMembers } from '../driver-tools/check-members';
import type { OrmDriver } from '../orm-driver';
import type { EntityClass } from '../types';
import { dialectOf } from './dialect-of';
import { FlushWatcher } from './flush-watcher';
import { guardBulkWrites } from './guards/bulk-guard';
import { entitiesOf } from './guards/models-of-table';
import { clientOf, openClient, query } from './sql-client';
import { watchStatements } from './statements/watch-statements';
import { TransactionWatcher } from './transaction-watcher';
import type { Context, Entity, MikroHandle, MikroHost } from './types';

/** A transaction's outermost context stands for its connection. */
export class MikroDriver implements OrmDriver<MikroHandle> {
  readonly dialect: string;
  readonly outside: MikroHandle;
  readonly #em: EntityManager;
  #transactions!: TransactionWatcher;

  constructor(em: EntityManager) {
    this.#em = em;
    this.dialect = dialectOf(em.getPlatform());
    this.outside = { context: undefined, em };
  }

  install(host: MikroHost): void {
    const meta = entitiesOf(this.#em).find(({ abstract, virtual }) => !abstract && !virtual);
    const sample = meta && (Object.create(meta.prototype) as Entity);
    if (sample) checkMembers(sample, { __helper: 'object' });
    if (sample) checkMembers(sample.__helper, { __meta: 'object', isInitialized: 'function', getSchema: 'function' });
    this.#transactions = new TransactionWatcher(host, this.#em);
    watchStatements(host, this.#em);
    new FlushWatcher(host, this.#em, guardBulkWrites(host, this.#em));
  }

  classFor(given: unknown): EntityClass<object> {
    const schema = isObject(given) && typeof given !== 'function' ? (given as Partial<EntitySchema>).meta : undefined;
    // For a schema with no class, MikroORM makes one and keeps it in its own copy.
    const Class: unknown = schema ? (schema.class ?? this.#em.getMetadata().find(schema.className)?.class) : given;
    if (typeof Class !== 'function')
      throw invalidArgument(`with expects an entity's class or its EntitySchema. Got ${describeValue(given)}.`);
    const classes = entitiesOf(this.#em).flatMap((meta) => (meta.class as EntityClass<object> | undefined) ?? []);
    checkIsEntity(Class as EntityClass<object>, classes);
    return Class as EntityClass<object>;
  }

  handleOf(given: unknown): MikroHandle {
    if (!hasMethod(given, 'getTransactionContext'))
      throw invalidArgument(`afterCommit expects the transaction's EntityManager first. Got ${describeValue(given)}.`);
    const em = given as EntityManager;
    return { context: em.getTransactionContext<Context>(), em };
  }

  /** A fork, since the entity manager that is flushing cannot flush again. */
  nativeOf(handle: MikroHandle): EntityManager {
    if (handle.fork) return handle.fork;
    const fork = handle.em.fork({ clear: true, useContext: false });
    if (handle.context) fork.setTransactionContext(handle.context);
    // All callers share the handle outside, and must not share an identity map.
    if (handle !== this.outside) handle.fork = fork;
    return fork;
  }

  connectionOf({ context }: MikroHandle): Context | undefined {
    return context && this.#transactions.outermost(context);
  }

  isInTransaction({ context }: MikroHandle): boolean {
    return context !== undefined && this.#transactions.isOpen(context);
  }

  async transaction<Result>(
    { context: ended, em, isFlushing }: MikroHandle,
    work: (inner: MikroHandle) => Promise<Result>,
  ): Promise<Result> {
    const inside = (context: Context) => {
      if (isFlushing) em.setTransactionContext(context);
      return work({ context, em }).finally(() => isFlushing && em.resetTransactionContext());
    };
    // Version 7 sets the variables of row-level security in each transaction.
    const sessionContext = (em as { getTransactionSessionContext?(): unknown }).getTransactionSessionContext?.();
    // With a transaction that has ended, this must fail as the statement itself would.
    return this.#em.getConnection('write').transactional(inside, { ctx: ended, sessionContext } as object);
  }

  query({ context }: MikroHandle, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    return query(context!, this.dialect, sql, parameters);
  }

  clientOf({ context }: MikroHandle): Promise<Client> | undefined {
    return clientOf(context!);
  }

  openClient(): Promise<Client> {
    return openClient(this.#em);
  }
}
