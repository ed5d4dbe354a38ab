import type { Client } from 'pg';
import type { Sequelize } from 'sequelize';
import { endedError } from '../../database/transaction';
import { invalidArgument } from '../../errors/checks';
import { hasMethod } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { CallValue } from '../../writes/calls/call-context';
import { checkIsEntity } from '../driver-tools/check-is-entity';
import { checkMembers } from '../driver-tools/check-members';
import { rowsFromClient } from '../job-hosts/side-connection';
import type { OrmDriver } from '../orm-driver';
import type { OrmHost } from '../orm-host';
import type { EntityClass } from '../types';
import type { BulkWrite } from './bulk-write';
import {
  checkInternals,
  type Handle,
  internalsOf,
  libraryOf,
  type ModelClass,
  type Options,
  type Transaction,
} from './internals';
import { guardStatements } from './guard-statements';
import { TransactionWatcher } from './transaction-watcher';
import { watchModels } from './watch-models';
import { watchStatements } from './watch-statements';

/** A handle is a `Transaction`, and the outermost one stands for the connection. */
export class SequelizeDriver implements OrmDriver<Handle> {
  readonly dialect: string;
  readonly outside = undefined;
  /** The innermost write that this call chain is in: `true` for that of one instance. */
  readonly write = new CallValue<BulkWrite | true>();
  host!: OrmHost<Handle>;
  #transactions!: TransactionWatcher;

  constructor(readonly sequelize: Sequelize) {
    checkInternals(sequelize);
    this.dialect = sequelize.getDialect();
  }

  install(host: OrmHost<Handle>): void {
    this.host = host;
    this.#transactions = new TransactionWatcher(this);
    watchModels(this);
    watchStatements(this);
    guardStatements(this);
  }

  get bulkWrite(): BulkWrite | undefined {
    const { current } = this.write;
    return current === true ? undefined : current;
  }

  classFor(given: unknown): EntityClass<object> {
    const { sequelize } = this;
    if (!hasMethod(given, 'findByPk'))
      throw invalidArgument(`with expects one of Sequelize's models. Got ${describeValue(given)}.`);
    const Class = given as ModelClass;
    // A class that no instance has yet may still be defined, or be the base of models to come.
    if ((Class.sequelize ?? sequelize) !== sequelize) checkIsEntity(Class, Object.values(sequelize.models));
    return Class;
  }

  /** `belongsToMany` defines one with its own options, when it is given a name that no model has. */
  isJoinModel(Class: EntityClass<object>): boolean {
    return 'through' in (Class as ModelClass).options;
  }

  handleOf(given: unknown): Handle {
    if (given === null || given === undefined) return this.handleIn({ transaction: given });
    if (!hasMethod(given, 'rollback'))
      throw invalidArgument(`afterCommit expects the Transaction first. Got ${describeValue(given)}.`);
    if (this.isInTransaction(given as Transaction)) return given as Transaction;
    throw endedError();
  }

  /** The transaction that Sequelize would use, given these options. */
  handleIn({ transaction }: Options): Handle {
    return (transaction === undefined ? libraryOf(this.sequelize)._cls?.get('transaction') : transaction) ?? undefined;
  }

  nativeOf(handle: Handle): Handle {
    return handle;
  }

  connectionOf(handle: Handle): Transaction | undefined {
    return handle && this.#transactions.outermostOf(handle);
  }

  isInTransaction(handle: Handle): boolean {
    return handle !== undefined && this.#transactions.endsOf(handle).length === 0;
  }

  /** Stands around a statement with these options, whose transaction a hook or a model's own method may have chosen. */
  inTurnOf<Result>(options: Options, work: () => Promise<Result>): Promise<Result> {
    return this.host.aroundWrite(this.handleIn(options), undefined, () => this.host.inTurn(work));
  }

  /** Sequelize writes some instances side by side, so one may fail and end the transaction while another's is answered. */
  unlessRolledBack(report: () => void): void {
    const { handle } = this.host;
    if (!handle || this.isInTransaction(handle)) report();
    else if (!this.#transactions.endsOf(handle).includes('rollback'))
      void this.host.aroundWrite(this.connectionOf(handle), undefined, async () => report());
  }

  transaction<Result>(handle: Handle, work: (inner: Handle) => Promise<Result>): Promise<Result> {
    const { bulkWrite } = this;
    return this.sequelize.transaction({ transaction: handle }, (inner) => {
      bulkWrite?.onTransaction(inner as Transaction);
      return work(inner as Transaction);
    });
  }

  async query(handle: Handle, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    const transaction = this.connectionOf(handle)!;
    // The connection may be another caller's by now, or the savepoint that this names may be gone.
    if (!this.isInTransaction(transaction) || this.#transactions.endsOf(handle!).includes('rollback'))
      throw endedError();
    if (this.dialect === 'postgres') return rowsFromClient(this.clientOf(transaction), sql, parameters);
    // Jobs need PostgreSQL, so this is a savepoint's statement, which has no parameters and no rows.
    return this.sequelize.query(sql, { transaction }).then(() => []);
  }

  clientOf(handle: Handle): Client {
    checkMembers(handle!, { connection: 'object' });
    return handle!.connection;
  }

  async openClient(): Promise<Client> {
    const manager = internalsOf(this.sequelize).connectionManager;
    const client = await manager._connect({ ...manager.config, ...manager.config.replication?.write });
    // With replicas, Sequelize's own listener for errors picks a pool by this, and throws if it is missing.
    return Object.assign(client, { queryType: 'write' });
  }
}
