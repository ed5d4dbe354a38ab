import type { Client } from 'pg';
import type { Model, ModelStatic, Sequelize, Transaction as DeclaredTransaction } from 'sequelize';
import { checkMembers } from '../driver-tools/check-members';
import type { Values } from '../orm-driver';

export type Instance = Model<Values>;
export type ModelClass = ModelStatic<Instance>;
export type Handle = Transaction | undefined;

export type Transaction = DeclaredTransaction & {
  readonly parent?: Transaction;
  readonly id: string;
  readonly connection: Client;
};

/** The options of any of Sequelize's calls. */
export type Options = Values & {
  fields?: string[];
  transaction?: Transaction | null;
  readonly returning?: boolean | string[];
};

interface Namespace {
  get(name: 'transaction'): Transaction | null | undefined;
  set(name: 'transaction', value: unknown): void;
  run(work: () => void): void;
  bind<Work>(work: Work): Work;
}

/** The `Sequelize` class, with the members that it has and does not declare. */
interface Library {
  readonly _cls?: Namespace;
  readonly Model: ModelClass;
  readonly Transaction: new (sequelize: Sequelize, options: Options) => Transaction;
  readonly Utils: {
    readonly SequelizeMethod: new () => object;
    removeNullValuesFromHash(values: Values, omitNull: unknown, options: Options): Values;
  };
}

interface Internals {
  readonly options: Values;
  readonly connectionManager: {
    readonly config: { readonly replication?: { readonly write?: object } };
    _connect(config: object): Promise<Client>;
  };
}

export function libraryOf(sequelize: Sequelize): Library {
  return sequelize.Sequelize as unknown as Library;
}

export function internalsOf(sequelize: Sequelize): Internals {
  return sequelize as unknown as Internals;
}

/** `_cls` exists only after `useCLS`, and a transaction's `connection` only once it has begun, so neither is here. */
export function checkInternals(sequelize: Sequelize): void {
  const { Model, Transaction, Utils } = libraryOf(sequelize);
  checkMembers(sequelize, { options: 'object' });
  checkMembers(sequelize.connectionManager, { config: 'object', _connect: 'function' });
  checkMembers(Model, { runHooks: 'function' });
  checkMembers(Utils, { SequelizeMethod: 'function', removeNullValuesFromHash: 'function' });
  const savepoint = new Transaction(sequelize, { transaction: new Transaction(sequelize, {}) });
  checkMembers(savepoint, { parent: 'object', id: 'string', name: 'string' });
}
