import type { CustomTypesConfig, DatabaseError, PoolClient, QueryResult } from 'pg';
import { BedeckError } from '../../../errors/bedeck-error';
import { commitUnknown, statementError } from '../../../errors/database-errors';
import type { MaybePromise } from '../../../support/maybe-promise';
import { codeOf, messageOf } from '../../../support/wording';
import { Mutex } from '../../mutex';
import { LONGEST_TIMER_MS } from '../../options';
import type { QueryLog } from '../../query-log';
import type { Connection, Statement, StatementResult } from '../driver';
import { mayCommit } from './may-commit';
import type { Wire } from './pooler-settings';
import type { PostgresUrl } from './postgres-url';
import type { ServerSession } from './server-session';

const TIME_LIMITS: Record<string, string | undefined> = { '57014': 'statementTimeoutMs', '55P03': 'lockTimeoutMs' };
const OUTCOME_UNKNOWN = ['08007', '40003'];
const CLIENT_TIMEOUT = 'Query read timeout';

export interface PostgresShared {
  readonly storedText: CustomTypesConfig;
  readonly url: PostgresUrl;
  readonly log: QueryLog;
}

/** One loan of a pooled connection. */
export class PostgresConnection implements Connection, Wire {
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

  get isInTransaction(): boolean {
    return this.session.isInTransaction;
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
      const { poolerSettings } = this.session;
      const result = await (poolerSettings?.run(this, statement, parameters) ?? this.send(statement, parameters));
      log.finish(startedAt, statement.sql, parameters);
      return result;
    } catch (error) {
      log.finish(startedAt, statement.sql, parameters, error);
      throw error;
    }
  }

  /** Only for `run`, and the pooler's settings that it calls, since it does not wait for an earlier statement. */
  async send(statement: Statement, parameters: readonly unknown[]): Promise<StatementResult> {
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
      // No code shows whether the connection is lost: a pooler has its own, and a foreign server's are passed on.
      if (messageOf(cause) === CLIENT_TIMEOUT || (cause as Partial<DatabaseError>).severity === 'FATAL')
        session.failure ??= { cause };
      await session.awaitStatus();
      const error = session.failure ? this.#lose(cause) : refusal(cause);
      const isInDoubt = session.failure !== undefined || leavesOutcomeOpen(cause);
      throw isInDoubt && !session.isReadonly && mayCommit(statement, wasInTransaction) ? commitUnknown(error) : error;
    }
  }

  #lose(cause: unknown): BedeckError {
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

/** Whether the server, which is still there, says that a foreign server or another node did not answer a commit. */
function leavesOutcomeOpen(cause: unknown): boolean {
  const { code = '', where = '' } = cause as Partial<DatabaseError>;
  return OUTCOME_UNKNOWN.includes(code) || (code.startsWith('08') && where.includes('COMMIT TRANSACTION'));
}

function refusal(cause: unknown): BedeckError {
  const limit = TIME_LIMITS[codeOf(cause)];
  if (!limit) return statementError(cause);
  return new BedeckError('TIMED_OUT', `${messageOf(cause)}. Do less at once, or raise ${limit} in connect().`, {
    cause,
  });
}
