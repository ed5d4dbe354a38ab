import type { Client } from 'pg';
import type { Sequelize, Transaction as NativeTransaction } from 'sequelize';
import type { DialectName } from '../../database/drivers/driver';
import { rowsFromClient } from '../job-hosts/side-connection';
import type { OrmDriver } from '../orm-driver';
import { OrmSession } from '../orm-session';
import { runCommitted } from '../orm-transactions';

/** With the members that Sequelize has and does not declare. */
export type SequelizeHandle = NativeTransaction & {
  readonly parent?: SequelizeHandle;
  readonly id: string;
  readonly finished?: string;
  readonly connection: Client;
};

type Handle = SequelizeHandle | undefined;

/** A handle is a `Transaction`, and the outermost one stands for the connection. */
export class SequelizeDriver implements OrmDriver<Handle> {
  readonly dialect: DialectName | undefined;
  readonly outside = undefined;
  readonly session: OrmSession<Handle> = new OrmSession<Handle>(this);
  readonly #watched = new WeakSet<SequelizeHandle>();
  #savepointCount = 0;

  constructor(private readonly sequelize: Sequelize) {
    this.dialect = (['postgres', 'sqlite'] as const).find((name) => name === sequelize.getDialect());
    const { patches, turns } = this.session;
    patches.wrap(
      sequelize.getQueryInterface(),
      'startTransaction',
      (_self, proceed, transaction: SequelizeHandle, options: unknown) => {
        if (transaction.parent) this.#watchSavepoint(transaction);
        return proceed(transaction, options);
      },
    );
    patches.wrap(sequelize, 'transaction', (_self, proceed, ...args: unknown[]) => {
      const place = args.findIndex((arg) => typeof arg === 'function');
      const work = args[place];
      if (typeof work !== 'function') return proceed(...args);
      const { transaction: parent } = (place === 1 ? (args[0] ?? {}) : {}) as { transaction?: Handle };
      const inside = (inner: SequelizeHandle) =>
        this.session.within(inner, () => (work as (inner: unknown) => unknown)(inner));
      return turns.take(this.connectionOf(parent), () => proceed(...args.with(place, inside)));
    });
  }

  /** The transaction that Sequelize would use, given this option. */
  handleFor(option: unknown): Handle {
    const namespace = Reflect.get(this.sequelize.Sequelize, '_cls') as { get(name: string): unknown } | undefined;
    return ((option === undefined ? namespace?.get('transaction') : option) ?? undefined) as Handle;
  }

  connectionOf(handle: Handle): SequelizeHandle | undefined {
    if (!handle || handle.parent) return handle ? this.connectionOf(handle.parent) : undefined;
    if (!this.#watched.has(handle)) this.#watchOutermost(handle);
    return handle;
  }

  isInTransaction(handle: Handle): boolean {
    return handle !== undefined && !handle.finished && (!handle.parent || this.isInTransaction(handle.parent));
  }

  nativeOf(handle: Handle): Handle {
    return handle;
  }

  async transaction<Result>(handle: Handle, work: (inner: Handle) => Promise<Result>): Promise<Result> {
    const callbacks: Parameters<NativeTransaction['afterCommit']>[0][] = [];
    const result = await this.sequelize.transaction({ transaction: handle }, (inner) => {
      // The application's hooks get this savepoint in place of their own transaction, and must still wait for that.
      if (handle) inner.afterCommit = (callback) => void callbacks.push(callback);
      return work(inner as SequelizeHandle);
    });
    for (const callback of callbacks) handle!.afterCommit(callback);
    return result;
  }

  query(handle: Handle, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    return rowsFromClient(handle!.connection, sql, parameters);
  }

  openClient(): Promise<Client> {
    const manager = this.sequelize.connectionManager as unknown as {
      config: { replication?: { write?: object } };
      _connect(config: object): Promise<Client>;
    };
    return manager._connect({ ...manager.config, ...manager.config.replication?.write });
  }

  /** Sequelize's own `afterCommit` also runs for a savepoint, and after a commit that failed. */
  #watchOutermost(transaction: SequelizeHandle): void {
    const { session } = this;
    const { patches, transactions } = session;
    this.#watched.add(transaction);
    patches.wrapBriefly(transaction, 'rollback', (_self, proceed) =>
      proceed().finally(() => transactions.noteRollback(transaction)),
    );
    patches.wrapBriefly(transaction, 'commit', async (_self, proceed) => {
      if (transaction.finished) return proceed();
      await session.prepareCommit(transaction, transaction).catch(async (error: unknown) => {
        await transaction.rollback().catch(() => undefined);
        throw error;
      });
      let isCommitted = false;
      patches.wrapBriefly(transaction, 'cleanup', (_transaction, cleanUp) => ((isCommitted = true), cleanUp()));
      try {
        await proceed();
      } finally {
        await (isCommitted
          ? runCommitted(transactions.noteCommit(transaction))
          : transactions.noteRollback(transaction));
      }
    });
  }

  #watchSavepoint(savepoint: SequelizeHandle): void {
    const { patches, transactions } = this.session;
    const outermost = this.connectionOf(savepoint)!;
    // Sequelize gives a savepoint the name of the one inside it, and would then roll back to the wrong place.
    const name = `${savepoint.id}-${++this.#savepointCount}`;
    Reflect.defineProperty(savepoint, 'name', { get: () => name, set: () => undefined });
    transactions.noteSavepoint(outermost, savepoint);
    patches.wrapBriefly(savepoint, 'rollback', (_self, proceed) =>
      savepoint.finished ? proceed() : proceed().finally(() => transactions.noteRollback(outermost, savepoint)),
    );
  }
}
