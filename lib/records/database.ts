import type { Kysely } from 'kysely';
import { createKysely, type UntypedSchema } from '../database/kysely/create-kysely';
import { openSession } from '../database/open-session';
import type { ConnectOptions } from '../database/options';
import type { QueryEvent } from '../database/query-log';
import type { Session } from '../database/session';
import { checkTransactionOptions, retrying, type TransactionOptions } from '../database/transaction-options';
import type { DecoratorLike } from '../decoration/types';
import { checkFunction, invalidArgument } from '../errors/checks';
import { isObject } from '../support/type-tests';
import { createTables } from './ddl/create-tables';
import { SchemaEditor } from './ddl/editing/schema-editor';
import { loaded } from './identifiers';
import { modelOf } from './model/model-info';
import { repositoryFor } from './queries/repository';
import type { Repository } from './queries/types';
import type { RecordState } from './record-state';
import { SESSION } from './session-of';
import { KnownSchema } from './stored/known-schema';
import type { RecordTools } from './tools/record-tools';
import { StateTools } from './tools/state-tools';
import type { AnyRecord, ModelClass } from './types';
import type { FitsEach, UseCase } from './use-cases/types';
import { RecordUseCase } from './use-cases/use-case';

/** A database as the library's own code sees it. */
export type DatabaseSession = Session & {
  readonly database: Database;
  readonly schema: KnownSchema;
  /** It comes with the database, so that `bedeck/behaviors` does not have to load the code that builds SQL. */
  toolsFor(record: AnyRecord, state: RecordState): RecordTools;
};

/**
 * An open database, as `connect` gives it. The class also serves as its identifier in a container.
 *
 * @example
 * container.bind(Database).toConstantValue(await connect('library.db'));
 */
export class Database {
  static {
    loaded.Database = this;
  }

  readonly #session: DatabaseSession;
  #kysely: Kysely<UntypedSchema> | undefined;

  /** Use `connect`. */
  constructor(opened: unknown) {
    const session = opened as Session | undefined;
    if (typeof session?.dialect !== 'string') {
      throw invalidArgument("A Database is opened, not constructed. Write: await connect('library.db')");
    }
    const toolsFor = (record: AnyRecord, state: RecordState) => new StateTools(record, state);
    this.#session = Object.assign(session, { database: this, schema: new KnownSchema(session), toolsFor });
    Object.defineProperty(this, SESSION, { value: this.#session });
  }

  get dialect(): 'sqlite' | 'postgres' {
    return this.#session.dialect;
  }

  /** Whether the caller's async call chain is inside a `transaction` that has not ended. */
  get isInTransaction(): boolean {
    return this.#session.current?.isOpen === true;
  }

  /** For raw SQL and Kysely's `Migrator`. It joins the current transaction. Type it with `.withTables<Schema>()`. */
  get kysely(): Kysely<UntypedSchema> {
    return (this.#kysely ??= createKysely(this.#session, new SchemaEditor(this.#session)));
  }

  /** A model's query and factory, with no decorators yet. */
  repository<Model extends object>(model: ModelClass<Model>): Repository<Model, []>;
  repository(model: ModelClass): unknown {
    return repositoryFor(this.#session, modelOf(model, 'db.repository'));
  }

  /** Starts a use case, which gives each record the decorators of its model, by whatever path it is reached. */
  with<
    Model extends object = never,
    const Decorators extends readonly DecoratorLike[] = [],
    Several extends ModelClass = never,
  >(
    model: ModelClass<Model> | readonly Several[],
    ...decorators: Decorators & NoInfer<FitsEach<Model, Several, [], Decorators>>
  ): UseCase<[[Model | InstanceType<Several>, Decorators]]>;
  with(model: unknown, ...decorators: DecoratorLike[]): unknown {
    return new RecordUseCase(this.#session).with(model, ...decorators);
  }

  /** Starts a use case in which every model has these decorators. */
  withEvery<const Decorators extends readonly DecoratorLike[]>(
    ...decorators: Decorators
  ): UseCase<[[AnyRecord, Decorators]]>;
  withEvery(...decorators: DecoratorLike[]): unknown {
    return new RecordUseCase(this.#session).withEvery(...decorators);
  }

  /**
   * Runs `work` in a transaction that follows its async call chain, or in a savepoint if there already is one.
   * It commits when `work` resolves. When `work` throws it rolls back, and restores the records that were saved.
   */
  async transaction<Result>(work: () => Result, options?: TransactionOptions): Promise<Awaited<Result>> {
    checkFunction('The argument of db.transaction', work);
    if (!isObject(options)) return await this.#session.transaction(work);
    checkTransactionOptions(options);
    // Only a whole transaction can be tried again, so a nested one leaves that to the outermost.
    const retries = this.#session.current ? 0 : (options.retries ?? 0);
    return await retrying(retries, () => this.#session.transaction(work, options.isolation));
  }

  /** Runs `work`, and all that it starts, apart from the caller's transaction: for timers, listeners and lazy singletons. */
  outsideTransaction<Result>(work: () => Result): Result {
    checkFunction('The argument of db.outsideTransaction', work);
    return this.#session.within({ effect: this.#session.context.effect }, work);
  }

  /** Runs `effect` once the outermost transaction has committed. Outside a transaction it runs at once, so await this. */
  afterCommit(effect: () => unknown): Promise<void> {
    checkFunction('The argument of db.afterCommit', effect);
    return this.#session.afterCommit(effect);
  }

  /** Runs `callback` if the current transaction, or one around it, is rolled back. Outside a transaction it does nothing. */
  afterRollback(callback: () => unknown): void {
    checkFunction('The argument of db.afterRollback', callback);
    this.#session.afterRollback(callback);
  }

  /** Makes the missing tables, join tables, foreign keys and indexes of these models. It changes no table that exists. */
  async createTables(...models: ModelClass[]): Promise<void> {
    const infos = models.map((model) => modelOf(model, 'db.createTables'));
    await this.transaction(() => createTables(this.#session, infos));
  }

  /** Tells `listener` of every statement after it has run. Gives a function that stops it. */
  onQuery(listener: (event: QueryEvent) => void): () => void {
    checkFunction('The argument of db.onQuery', listener);
    return this.#session.log.listen(listener);
  }

  /** Waits for open transactions, then closes every connection. */
  close(): Promise<void> {
    return this.#session.close();
  }
}

/**
 * Opens `':memory:'`, a SQLite file or a `postgres://` URL.
 *
 * @example
 * const db = await connect('library.db');
 */
export async function connect(target: string, options: ConnectOptions = {}): Promise<Database> {
  return new Database(await openSession(target, options));
}
