import {
  type Dialect,
  type Driver,
  DummyDriver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import { endingWithJob } from '../../writes/calls/job-signal';
import type { DialectName } from '../drivers/driver';
import type { Context, Session } from '../session';
import { KyselyConnection } from './kysely-connection';

/**
 * Tables and columns of any name, holding values of unknown type.
 *
 * @example
 * const kysely: Kysely<UntypedSchema> = db.kysely;
 */
export type UntypedSchema = Record<string, Record<string, unknown>>;

/** Each gives a new, plain Kysely. Those with `$` came with 0.29. */
const DERIVING_METHODS = [
  'withTables',
  'withSchema',
  'withPlugin',
  'withoutPlugins',
  '$extendTables',
  '$pickTables',
  '$omitTables',
];

class SessionSqliteAdapter extends SqliteAdapter {
  /** Saying so makes the Migrator undo a failed run, and lock out other processes. */
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

// The session queues for the one connection. A second queue, which Kysely 0.29 would add, deadlocks with it.
Object.defineProperty(SessionSqliteAdapter.prototype, 'supportsMultipleConnections', { value: true });

function dialectFor(name: DialectName, driver: Driver, editor?: object): Dialect {
  const isSqlite = name === 'sqlite';
  return {
    createDriver: () => driver,
    createAdapter: () => (isSqlite ? new SessionSqliteAdapter() : new PostgresAdapter()),
    createQueryCompiler: () => (isSqlite ? new SqliteQueryCompiler() : new PostgresQueryCompiler()),
    createIntrospector: (db: Kysely<UntypedSchema>) =>
      Object.assign(isSqlite ? new SqliteIntrospector(db) : new PostgresIntrospector(db), { editor }),
  };
}

/** A Kysely that builds SQL and runs none. */
export function createCompiler(name: DialectName): Kysely<UntypedSchema> {
  return new Kysely({ dialect: dialectFor(name, new DummyDriver()) });
}

/**
 * A Kysely whose statements join the session's transactions, and whose own transactions records can join.
 * Drafted migrations find `editor` on its introspection, the one part of a dialect that any Migrator hands on to them.
 */
export function createKysely<Schema>(session: Session, editor: object): Kysely<Schema> {
  const awaitingConnection = new WeakSet<Context>();

  /** Runs a builder's callback in a context that the connection it is about to acquire will keep up to date. */
  function joinable<Builder extends object>(builder: Builder, enter: (context: Context) => Context): Builder {
    return aroundExecute(builder, (execute, callback) =>
      acquiringWith((context) => execute((db) => session.within(enter(context), () => callback!(db)))),
    );
  }

  function interruptible<Builder extends object>(builder: Builder): Builder {
    return aroundExecute(builder, (execute, callback) =>
      execute(session.current ? callback : endingWithJob(callback!)),
    );
  }

  /** With no callback to wrap, the caller's chain can only be marked. */
  function markingCaller<Builder extends object>(builder: Builder): Builder {
    return aroundExecute(builder, (execute) => {
      const handle: Context['handle'] = {};
      const started = acquiringWith((context) =>
        execute().then((controlled) => {
          handle.transaction = context.transaction;
          return controlled;
        }),
      );
      session.enter({ ...session.context, handle });
      return started;
    });
  }

  function acquiringWith<Result>(work: (context: Context) => Result): Result {
    // Kysely's users choose the handle for each statement themselves.
    const context = { ...session.context, handle: undefined };
    awaitingConnection.add(context);
    return session.within(context, () => work(context));
  }

  function joined(kysely: Kysely<Schema>): Kysely<Schema> {
    // One deriving method may call another.
    if (Object.hasOwn(kysely, 'transaction')) return kysely;
    const [transaction, connection] = [kysely.transaction.bind(kysely), kysely.connection.bind(kysely)];
    const startTransaction = kysely.startTransaction.bind(kysely);
    for (const name of DERIVING_METHODS) {
      const derive: unknown = Reflect.get(kysely, name);
      if (typeof derive === 'function')
        Reflect.set(kysely, name, (...args: unknown[]) =>
          joined(Reflect.apply(derive, kysely, args) as Kysely<Schema>),
        );
    }
    return Object.assign(kysely, {
      // A copy keeps naming the transaction after it has ended, so late work is refused.
      transaction: () => interruptible(joinable(transaction(), (context) => ({ ...context }))),
      connection: () => joinable(connection(), (context) => context),
      startTransaction: () => markingCaller(startTransaction()),
    });
  }

  const driver: Driver = {
    init: () => Promise.resolve(),
    destroy: () => session.close(),
    acquireConnection: () => {
      const { context } = session;
      return new KyselyConnection(session, awaitingConnection.delete(context) ? context : { ...context }).open();
    },
    releaseConnection: (connection: KyselyConnection) => connection.release(),
    beginTransaction: (connection: KyselyConnection, settings) => connection.begin(settings),
    commitTransaction: (connection: KyselyConnection) => connection.end('commit'),
    rollbackTransaction: (connection: KyselyConnection) => connection.end('rollback'),
  };
  return joined(new Kysely({ dialect: dialectFor(session.dialect, driver, editor) }));
}

type Callback = (db: unknown) => unknown;

/** A builder that keeps its chain of settings, and whose `execute` goes through `around`. */
function aroundExecute<Builder extends object>(
  builder: Builder,
  around: (execute: (callback?: Callback) => Promise<unknown>, callback?: Callback) => Promise<unknown>,
): Builder {
  return new Proxy(builder, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name);
      if (typeof member !== 'function') return member;
      if (name !== 'execute')
        return (...args: unknown[]) => aroundExecute(Reflect.apply(member, target, args) as object, around);
      return (callback?: Callback) =>
        around((inner) => Reflect.apply(member, target, [inner]) as Promise<unknown>, callback);
    },
  });
}
