import type { CustomTypesConfig, PoolClient, QueryResult } from 'pg';
import { BedeckError } from '../../../errors/bedeck-error';
import { commitUnknown, statementError } from '../../../errors/database-errors';
import type { MaybePromise } from '../../../support/maybe-promise';
import { codeOf, messageOf } from '../../../support/wording';
import { Mutex } from '../../mutex';
import { LONGEST_TIMER_MS } from '../../options';
import type { QueryLog } from '../../query-log';
import { type Connection, PLAIN_BEGIN, plainStatement, type Statement, type StatementResult } from '../driver';
import type { PostgresUrl } from './postgres-url';
import type { ServerSession } from './server-session';

const TIME_LIMITS: Record<string, string | undefined> = { '57014': 'statementTimeoutMs', '55P03': 'lockTimeoutMs' };
const ENDS_CONNECTION = /^(57P0|25P03|25P04|08(?!P01)|E[A-Z]+$)/;
const CLIENT_TIMEOUT = 'Query read timeout';
/** Some others, such as `vacuum`, cannot run inside a transaction. */
const FITS_TRANSACTION =
  /^\W*(select|with|values|table|insert|update|delete|merge|truncate|(create|alter|drop) table)\b/i;
const STARTS_AS_READ = /^\W*(select|with|values|table|show|explain|begin|set|rollback)\b/i;
const WRITES = /\b(insert\s+into|merge\s+into|delete\s+from|update\s[^]*\sset)\s/i;
const COMMITS = /(^|;)\s*(commit|end)\b/i;

export interface PostgresShared {
  readonly storedText: CustomTypesConfig;
  readonly url: PostgresUrl;
  readonly log: QueryLog;
}

/** One loan of a pooled connection. */
export class PostgresConnection implements Connection {
  readonly state = this;
  readonly isRemote = true;
  #loss: BedeckError | undefined;
  /** pg wants one statement at a time, and the branches of a transaction may overlap. */
  readonly #mutex = new Mutex('an earlier statement to end', LONGEST_TIMER_MS);

  constructor(
    private readonly client: PoolClient,
    private readonly session: ServerSession,
    private readonly shared: PostgresShared,
  ) {}

  get lostTransaction(): boolean {
    return this.session.failure !== undefined;
  }

  get mayBeAborted(): boolean {
    return this.lostTransaction || this.session.isAborted || this.#mutex.isLocked;
  }

  run(statement: Statement, parameters: readonly unknown[]): MaybePromise<StatementResult> {
    return this.#mutex.run(() => this.#runLogged(statement, parameters));
  }

  /** Only a connection that is known to be idle goes back to the pool. Closing any other rolls its work back. */
  release(): void {
    this.client.release(this.lostTransaction || this.session.isInTransaction || this.#mutex.isLocked);
  }

  async #runLogged(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
    const { log } = this.shared;
    const startedAt = statement.isQuiet ? undefined : log.start();
    try {
      const { localSettings, isInTransaction } = this.session;
      const result = await (localSettings === undefined || isInTransaction
        ? this.#send(statement, parameters)
        : this.#sendWithSettings(statement, parameters, localSettings));
      log.finish(startedAt, statement.sql, parameters);
      return result;
    } catch (error) {
      log.finish(startedAt, statement.sql, parameters, error);
      throw error;
    }
  }

  async #sendWithSettings(
    statement: Statement,
    parameters: readonly unknown[],
    settings: string,
  ): Promise<StatementResult> {
    if (PLAIN_BEGIN.test(statement.sql)) return this.#send(plainStatement(statement.sql + settings), []);
    if (!FITS_TRANSACTION.test(statement.sql)) return this.#send(statement, parameters);
    await this.#send(plainStatement(`begin${settings}`), []);
    try {
      const result = await this.#send(statement, parameters);
      await this.#send(plainStatement('commit'), [], mayWrite(statement.sql));
      return result;
    } finally {
      if (this.session.isInTransaction) await this.#send(plainStatement('rollback'), []).catch(() => undefined);
    }
  }

  async #send(statement: Statement, parameters: readonly unknown[], hasWrites = true): Promise<StatementResult> {
    const { session } = this;
    if (session.failure) throw this.#lose(session.failure.cause);
    const wasInTransaction = session.isInTransaction;
    const [text, values] = [statement.sql, parameters as unknown[]];
    try {
      // pg copies a query object property by property, so it gets one only for the sake of its options.
      const answer: QueryResult | QueryResult[] = await (statement.rows === 'objects'
        ? this.client.query(text, values)
        : this.client.query({ text, values, rowMode: 'array', types: this.shared.storedText }));
      const answers: QueryResult[] = Array.isArray(answer) ? answer : [answer];
      const { rowCount, command, rows: lastRows } = answers.at(-1)!;
      const rows = statement.givesAllRows ? answers.flatMap((each): unknown[] => each.rows) : lastRows;
      return { rows, changes: command === 'SELECT' ? 0 : (rowCount ?? 0), command };
    } catch (cause) {
      if (!session.failure && !ENDS_CONNECTION.test(codeOf(cause)) && messageOf(cause) !== CLIENT_TIMEOUT) {
        await session.awaitStatus();
        throw refusal(cause);
      }
      const mayHaveCommitted = COMMITS.test(statement.sql) ? hasWrites : !wasInTransaction && mayWrite(statement.sql);
      const loss = this.#lose(cause);
      throw mayHaveCommitted ? commitUnknown(loss) : loss;
    }
  }

  #lose(cause: unknown): BedeckError {
    this.session.failure ??= { cause };
    return (this.#loss ??=
      messageOf(cause) === CLIENT_TIMEOUT
        ? new BedeckError(
            'TIMED_OUT',
            "PostgreSQL did not answer in time, so the connection was given up. Check the server, or raise statementTimeoutMs or the URL's query_timeout.",
            { cause },
          )
        : this.shared.url.connectionError('Lost the connection to', 'The next call will use a new one.', cause));
  }
}

function mayWrite(sql: string): boolean {
  return !STARTS_AS_READ.test(sql) || WRITES.test(sql);
}

function refusal(cause: unknown): BedeckError {
  const limit = TIME_LIMITS[codeOf(cause)];
  if (!limit) return statementError(cause);
  return new BedeckError('TIMED_OUT', `${messageOf(cause)}. Do less at once, or raise ${limit} in connect().`, {
    cause,
  });
}
