import type { CustomTypesConfig, PoolClient, QueryResult } from 'pg';
import { BedeckError } from '../../errors/bedeck-error';
import { HELD_BY_TRANSACTION, statementError, waitedTooLong } from '../../errors/database-errors';
import { importPeer } from '../../errors/import-peer';
import type { MaybePromise } from '../../support/maybe-promise';
import { PendingWork } from '../../support/pending-work';
import { codeOf, messageOf } from '../../support/wording';
import { Mutex } from '../mutex';
import { LONGEST_TIMER_MS, type Settings } from '../options';
import type { QueryLog } from '../query-log';
import type { Connection, Driver, Statement, StatementResult } from './driver';
import { PostgresUrl } from './postgres-url';

const BYTEA = 17;
/** Whatever the server's defaults are, dates must be readable and floats unrounded. */
const EXACT_OUTPUT = 'set datestyle = iso; set extra_float_digits = 1';
const TIME_LIMITS: Record<string, string | undefined> = { '57014': 'statementTimeoutMs', '55P03': 'lockTimeoutMs' };

export async function openPostgres(connectionString: string, settings: Settings, log: QueryLog): Promise<Driver> {
  const url = new PostgresUrl(connectionString);
  const { default: pg } = await importPeer('PostgreSQL', 'pg', () => import('pg'));
  const poolSize = settings.poolSize ?? 10;
  const pool = new pg.Pool({
    connectionString,
    max: poolSize,
    connectionTimeoutMillis: settings.waitTimeoutMs,
    lock_timeout: settings.lockTimeoutMs,
    statement_timeout: settings.statementTimeoutMs,
    allowExitOnIdle: true,
  });
  // The pool drops an idle connection that the server has ended. Without a listener, it would end the process too.
  pool.on('error', () => undefined);

  // Columns decode text themselves, whatever parsers the application has given pg and whatever its time zone.
  const parseBytes: unknown = pg.types.getTypeParser(BYTEA);
  const storedText = { getTypeParser: (oid: number) => (oid === BYTEA ? parseBytes : String) };

  const configured = new WeakSet<PoolClient>();
  const waiting = new PendingWork();
  const acquire = async () => {
    const stopWaiting = waiting.add();
    let connection: PostgresConnection | undefined;
    try {
      const client = await pool.connect();
      connection = new PostgresConnection(client, storedText, url, log);
      if (!configured.has(client))
        await client
          .query(EXACT_OUTPUT + (settings.readonly ? '; set default_transaction_read_only = on' : ''))
          .then(() => configured.add(client));
      return connection;
    } catch (error) {
      connection?.release();
      if (messageOf(error) !== 'timeout exceeded when trying to connect') {
        throw url.connectionError('Could not connect to', 'Check that it is running, and check the URL.', error);
      }
      const what = `one of the pool's ${poolSize} connections (poolSize)`;
      throw waitedTooLong(what, settings.waitTimeoutMs, HELD_BY_TRANSACTION, { cause: error });
    } finally {
      stopWaiting();
    }
  };
  try {
    (await acquire()).release();
  } catch (error) {
    await pool.end();
    throw error;
  }
  return {
    dialect: 'postgres',
    isReadonly: settings.readonly === true,
    acquire,
    close: () => waiting.drain(settings.waitTimeoutMs).then(() => pool.end()),
  };
}

class PostgresConnection implements Connection {
  #loss: BedeckError | undefined;
  #isTainted = false;
  /** pg wants one statement at a time, and the branches of a transaction may overlap. */
  readonly #mutex = new Mutex('an earlier statement to end', LONGEST_TIMER_MS);

  readonly #onError = (error: unknown): BedeckError =>
    (this.#loss ??= this.url.connectionError('Lost the connection to', 'The next call will use a new one.', error));

  constructor(
    private readonly client: PoolClient,
    private readonly storedText: CustomTypesConfig,
    private readonly url: PostgresUrl,
    private readonly log: QueryLog,
  ) {
    client.on('error', this.#onError);
  }

  get lostTransaction(): boolean {
    return this.#loss !== undefined;
  }

  run(statement: Statement, parameters: readonly unknown[]): MaybePromise<StatementResult> {
    return this.#mutex.run(() => this.#send(statement, parameters));
  }

  release(): void {
    const discard = this.#loss !== undefined || this.#isTainted;
    if (!discard) this.client.off('error', this.#onError);
    this.client.release(discard);
  }

  async #send(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    if (this.#loss) throw this.#loss;
    const startedAt = statement.isQuiet ? undefined : this.log.start();
    const query = { text: statement.sql, values: parameters as unknown[] };
    try {
      const answer: QueryResult | QueryResult[] = await (statement.rows === 'objects'
        ? this.client.query(query)
        : this.client.query({ ...query, rowMode: 'array', types: this.storedText }));
      this.log.finish(startedAt, statement.sql, parameters);
      const { rows, rowCount, command } = [answer].flat().at(-1)!;
      return { rows, changes: command === 'SELECT' ? 0 : (rowCount ?? 0), command };
    } catch (cause) {
      // A script that opens its own transaction and then fails leaves the session unfit for the next caller.
      this.#isTainted ||= /^\s*begin\s*;/i.test(statement.sql);
      const error = this.#translate(cause);
      this.log.finish(startedAt, statement.sql, parameters, error);
      throw error;
    }
  }

  #translate(cause: unknown): BedeckError {
    const code = codeOf(cause);
    if (this.#loss || /^(57P0|25P03|25P04|08(?!P01)|E[A-Z]+$)/.test(code)) return this.#onError(cause);
    const limit = TIME_LIMITS[code];
    if (limit)
      return new BedeckError('TIMED_OUT', `${messageOf(cause)}. Do less at once, or raise ${limit} in connect().`, {
        cause,
      });
    return statementError(cause);
  }
}
