import type { Client } from 'pg';
import { Savepoints } from '../../database/savepoints';
import { hasControl } from '../../database/split-script';
import { abortedError, endedError } from '../../database/transaction';
import type { OrmDriver } from '../orm-driver';

/** SQL Server and Oracle have no release, and SQL Server has other words for the rest. */
const REWORDINGS: Partial<Record<string, (sql: string) => string>> = {
  mssql: (sql) =>
    sql
      .replace(/^release.*/, '')
      .replace(/^savepoint/, 'save transaction')
      .replace('to savepoint', 'transaction'),
  oracle: (sql) => sql.replace(/^release.*/, ''),
};

/**
 * Bedeck's nested transactions in one of an ORM's. They are plain SQL. With the ORM's own, subscribers would hear of a
 * commit that is none, hooks would be given another handle than their caller's, and Sequelize would release nothing.
 * The outermost is never restarted, since a subscriber may have made settings in it.
 */
export class OrmSavepoints {
  readonly #driver: OrmDriver<unknown>;
  readonly #client: Client | undefined;
  readonly #savepoints: Savepoints;
  #marking: Promise<unknown> | undefined;
  #isSending = false;
  /** False once the outermost transaction has ended, when the connection may be some other caller's. */
  #isOpen = true;
  /** The failure at which the database dropped the whole transaction, which no ORM notices. */
  #loss: ErrorOptions | undefined;
  readonly #stopWatching: (() => void) | undefined;

  /** Savepoints can wait for a statement only where those can be seen, which is on pg's `client`. */
  constructor(driver: OrmDriver<unknown>, client: Client | undefined) {
    [this.#driver, this.#client] = [driver, client];
    this.#savepoints = new Savepoints({ isEager: !client });
    this.#stopWatching = client && this.#watch(client);
  }

  /** Runs `work`, and undoes its statements if it throws. */
  async around<Result>(handle: unknown, work: () => Promise<Result>): Promise<Result> {
    this.assertAlive();
    const savepoints = this.#savepoints;
    const depth = savepoints.begin();
    try {
      if (!this.#client) await this.#mark(savepoints.before(), handle);
      const result = await work();
      if (this.#client && savepoints.isMarked && !isKnownSound(this.#client)) await this.#send(['select 1'], handle);
      await this.#send(savepoints.beforeEnd(), handle);
      savepoints.end();
      return result;
    } catch (error) {
      await this.#marking;
      // If this fails, the whole transaction is lost, and the caller needs the error that caused that.
      await this.#send(savepoints.rollBack(depth) as readonly string[], handle).catch(
        () => (this.#loss ??= { cause: error }),
      );
      throw error;
    }
  }

  /** Once the transaction is lost, each later write would be committed by itself. */
  assertAlive(): void {
    if (this.#loss) throw abortedError(this.#loss.cause);
  }

  close(): void {
    this.#isOpen = false;
    this.#stopWatching?.();
  }

  #watch(client: Client): () => void {
    const own = Reflect.getOwnPropertyDescriptor(client, 'query');
    const { query } = client;
    const watching = (...args: [string | { text?: string }]): unknown => {
      const sql = typeof args[0] === 'string' ? args[0] : args[0]?.text;
      if (hasControl(sql ?? '', ['commit', 'rollback'])) this.close();
      // pg sends queries in the order that it is given them.
      if (this.#isOpen && !this.#isSending) this.#mark(this.#savepoints.before(sql)).catch(() => undefined);
      return Reflect.apply(query, client, args);
    };
    const stop = () => {
      if (client.query !== watching) return;
      if (own) Reflect.defineProperty(client, 'query', own);
      else Reflect.deleteProperty(client, 'query');
    };
    Reflect.set(client, 'query', watching);
    return stop;
  }

  #mark(statements: readonly string[], handle?: unknown): Promise<void> {
    const sent = this.#send(statements, handle);
    if (statements.length > 0) this.#marking = sent.catch(() => this.#savepoints.forget(statements));
    return sent;
  }

  async #send(statements: readonly string[], handle: unknown): Promise<void> {
    if (statements.length === 0) return;
    if (!this.#isOpen) throw endedError();
    const driver = this.#driver;
    if (!this.#client) {
      for (const sql of statements.map(REWORDINGS[driver.dialect] ?? String))
        if (sql) await driver.query(handle, sql, []);
      return;
    }
    this.#isSending = true;
    const sent = this.#client.query(statements.join('; '));
    this.#isSending = false;
    await sent;
  }
}

/** Whether the server has answered every statement, and said that the transaction is still good. An older pg cannot tell. */
export function isKnownSound(client: Client | undefined): boolean {
  const known = client as { readyForQuery?: boolean; getTransactionStatus?(): string } | undefined;
  return known?.readyForQuery === true && known.getTransactionStatus?.() === 'T';
}
