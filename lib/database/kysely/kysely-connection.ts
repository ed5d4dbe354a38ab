import type { CompiledQuery, DatabaseConnection, QueryResult, TransactionSettings } from 'kysely';
import { invalidArgument } from '../../errors/checks';
import { type Connection, plainStatement } from '../drivers/driver';
import { SharedConnection } from '../drivers/shared-connection';
import type { Context, Session } from '../session';
import { endedError, type Transaction } from '../transaction';

/** What Kysely takes for a connection: the current transaction, or else a real one, held until it is released. */
export class KyselyConnection implements DatabaseConnection {
  #reserved: { readonly connection: Connection; readonly shared: SharedConnection } | undefined;
  #isReleased = false;
  #opened: { readonly transaction: Transaction; readonly outer: Transaction | undefined } | undefined;

  /** It changes `context` as it goes, so that a call chain which shares that object follows along. */
  constructor(
    private readonly session: Session,
    private readonly context: Context,
  ) {}

  async open(): Promise<this> {
    if (this.context.transaction || this.context.pinned) return this;
    const { session } = this;
    if (session.dialect === 'sqlite') session.refuseBesideHandle(this.context);
    const connection = await session.source(this.context).acquire();
    const shared = new SharedConnection(connection, 'the connection that Kysely is holding', session.waitTimeoutMs);
    this.#reserved = { connection, shared };
    // Copies of the context may outlive this connection.
    this.context.pinned = { acquire: () => (this.#isReleased ? session.source({}) : shared).acquire() };
    return this;
  }

  async release(): Promise<void> {
    this.#isReleased = true;
    if (!this.#reserved) return;
    // Work that was begun on it, but not awaited, finishes first.
    await this.#reserved.shared.acquire();
    this.#reserved.connection.release();
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.#isReleased) throw endedError();
    const values = this.session.dialect === 'sqlite' ? parameters.map(toSqliteValue) : parameters;
    const { rows, changes, insertId } = await this.session.run(plainStatement(sql), values, this.#callerContext());
    if (/\b(create|alter|drop)\s/i.test(sql)) this.#noteSchemaChange();
    return {
      rows: rows as Row[],
      numAffectedRows: BigInt(changes),
      ...(insertId !== undefined && { insertId: BigInt(insertId) }),
    };
  }

  /** A `db.transaction` that is nested on this connection has the turn, so a statement from inside it goes there. */
  #callerContext(): Context {
    const { transaction, pinned } = this.context;
    const caller = this.session.context;
    const isInside = transaction ? caller.transaction?.isWithin(transaction) : pinned && caller.pinned === pinned;
    return isInside && caller.transaction?.isOpen ? { ...caller, handle: undefined } : this.context;
  }

  /** A rollback takes the change back. */
  #noteSchemaChange(): void {
    const { session, context } = this;
    const note = () => session.schemaVersion++;
    note();
    const { transaction } = context;
    if (!transaction?.isUndecided) return;
    transaction.root.hasChangedSchema = true;
    transaction.journal.add({ kind: 'undo', callback: note, depth: transaction.depth });
  }

  streamQuery(): never {
    throw invalidArgument('db.kysely does not stream. Use "for await" on a repository, which reads in batches.');
  }

  async begin({ isolationLevel, accessMode }: TransactionSettings): Promise<void> {
    const transaction = await this.session.begin(this.context);
    this.#opened = { transaction, outer: this.context.transaction };
    this.context.transaction = transaction;
    if (isolationLevel === 'repeatable read' || isolationLevel === 'serializable')
      transaction.isolation = isolationLevel;
    const modes = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean);
    if (modes.length === 0 || this.session.dialect === 'sqlite') return;
    try {
      await transaction.run(plainStatement(`set transaction ${modes.join(' ')}`), []);
    } catch (error) {
      await this.end('rollback');
      throw error;
    }
  }

  async end(outcome: 'commit' | 'rollback'): Promise<void> {
    if (!this.#opened) return;
    const { transaction, outer } = this.#opened;
    this.#opened = undefined;
    this.context.transaction = outer;
    await (outcome === 'commit' ? this.session.commit(transaction) : transaction.rollback(undefined));
  }
}

/** SQLite binds neither booleans nor dates, so they take the form that columns store. */
export function toSqliteValue(value: unknown): unknown {
  return typeof value === 'boolean' ? Number(value) : value instanceof Date ? value.toISOString() : value;
}
