import { setTimeout as sleep } from 'node:timers/promises';
import type BetterSqlite3 from 'better-sqlite3';
import { BedeckError } from '../../errors/bedeck-error';
import { statementError } from '../../errors/database-errors';
import { BoundedCache } from '../../support/bounded-cache';
import type { MaybePromise } from '../../support/maybe-promise';
import { codeOf, messageOf } from '../../support/wording';
import type { Settings } from '../options';
import type { QueryLog } from '../query-log';
import { CALL_FUNCTION, type Driver, plainStatement, type Statement, type StatementResult } from './driver';
import { loadSqlite, nativePartError } from './load-sqlite';
import { SharedConnection } from './shared-connection';

const PREPARED_STATEMENTS = 500;
const DEFAULT_LOCK_TIMEOUT_MS = 10_000;
/** SQLite's own wait blocks the event loop, and with it any holder of the lock in this process. So it is brief. */
const BLOCKING_WAIT_MS = 10;
const pause = () => sleep(1 + Math.random() * BLOCKING_WAIT_MS);

export async function openSqlite(path: string, settings: Settings, log: QueryLog): Promise<Driver> {
  const Sqlite = await loadSqlite();
  let handle: BetterSqlite3.Database | undefined;
  let isSettingUp = false;
  try {
    handle = new Sqlite(path, { timeout: BLOCKING_WAIT_MS, readonly: settings.readonly === true });
    const functions: ((value: unknown) => unknown)[] = [];
    const call = (index: unknown, value: unknown) => functions[Number(index)]!(value);
    handle.function(CALL_FUNCTION, { deterministic: true, safeIntegers: true }, call);
    isSettingUp = true;
    await settings.setUp?.(handle);
    isSettingUp = false;
    const connection = new SqliteConnection(handle, settings.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS, log);
    const isReadonly = await configure(connection, settings);
    const shared = new SharedConnection(connection, "SQLite's one connection", settings.waitTimeoutMs);
    return {
      dialect: 'sqlite',
      isReadonly,
      addFunction: (apply) => functions.push(apply) - 1,
      acquire: () => shared.acquire(),
      close: async () => {
        try {
          (await shared.acquire()).release();
        } finally {
          handle?.close();
        }
      },
    };
  } catch (cause) {
    handle?.close();
    if (isSettingUp)
      throw new BedeckError('CONNECTION_FAILED', `The setUp that connect was given failed: ${messageOf(cause)}`, {
        cause,
      });
    const unloadable = nativePartError(cause);
    if (unloadable) throw unloadable;
    throw new BedeckError(
      'CONNECTION_FAILED',
      `Could not open the SQLite database ${JSON.stringify(path)}: ${messageOf((cause as Error).cause ?? cause)}. ` +
        (settings.readonly
          ? 'Check that the file exists and is a database. If it is in WAL mode, its folder must be writable.'
          : 'Check that its folder exists and is writable, and that the file is a database.'),
      { cause },
    );
  }
}

/** Gives whether the file can only be read, as was asked or as it turns out. */
async function configure(connection: SqliteConnection, { readonly = false, journalMode, synchronous }: Settings) {
  const pragma = (text: string) => connection.run(plainStatement(`pragma ${text}`), []);
  await pragma('foreign_keys = on');
  await pragma(`synchronous = ${synchronous ?? 'normal'}`);
  try {
    await pragma(readonly || journalMode === 'keep' ? 'schema_version' : 'journal_mode = wal');
    return readonly;
  } catch (error) {
    if (codeOf(error) !== 'READ_ONLY') throw error;
    await pragma('schema_version');
    return true;
  }
}

class SqliteConnection {
  readonly state = this;
  readonly isRemote = false;
  readonly mayBeAborted = false;
  readonly #prepared = {
    objects: new BoundedCache<BetterSqlite3.Statement>(PREPARED_STATEMENTS),
    arrays: new BoundedCache<BetterSqlite3.Statement>(PREPARED_STATEMENTS),
    'exact arrays': new BoundedCache<BetterSqlite3.Statement>(PREPARED_STATEMENTS),
  };

  constructor(
    private readonly handle: BetterSqlite3.Database,
    private readonly lockTimeoutMs: number,
    private readonly log: QueryLog,
  ) {}

  get isInTransaction(): boolean {
    return this.handle.inTransaction;
  }

  get lostTransaction(): boolean {
    return !this.handle.inTransaction;
  }

  run(
    statement: Statement,
    parameters: readonly unknown[],
    startedAt = statement.isQuiet ? undefined : this.log.start(),
    deadline?: number,
  ): MaybePromise<StatementResult> {
    try {
      const result = this.#execute(statement, parameters);
      this.log.finish(startedAt, statement.sql, parameters);
      return result;
    } catch (cause) {
      const isLocked = codeOf(cause).startsWith('SQLITE_BUSY');
      deadline ??= performance.now() + this.lockTimeoutMs;
      const again = () => this.run(statement, parameters, startedAt, deadline);
      // Under Jest, a promise of Node's own would not pass for a `Promise`.
      if (isLocked && performance.now() < deadline) return Promise.resolve(pause()).then(again);
      const message =
        `Waited ${this.lockTimeoutMs} ms for another connection to unlock the SQLite file. ` +
        'Keep its transactions shorter, or raise lockTimeoutMs in connect().';
      const error = isLocked ? new BedeckError('TIMED_OUT', message, { cause }) : statementError(cause);
      this.log.finish(startedAt, statement.sql, parameters, error);
      // Thrown at once, so that a transaction learns of it before any other statement can run.
      throw error;
    }
  }

  #execute(statement: Statement, parameters: readonly unknown[]): StatementResult {
    const prepared = this.#prepared[statement.rows].get(statement.sql) ?? this.#prepare(statement);
    if (prepared.reader) {
      const rows = statement.isSingleRow ? inList(prepared.get(...parameters)) : prepared.all(...parameters);
      return { rows, changes: prepared.readonly ? 0 : rows.length };
    }
    const { changes, lastInsertRowid: insertId } = prepared.run(...parameters);
    return { rows: statement.givesRowid && changes > 0 ? [[insertId]] : [], changes, insertId };
  }

  #prepare({ sql, rows }: Statement): BetterSqlite3.Statement {
    const prepared = this.handle.prepare(sql);
    if (prepared.reader && rows !== 'objects') prepared.raw();
    if (rows === 'exact arrays') prepared.safeIntegers();
    // Many pragmas do their work while they are prepared.
    return /^\s*pragma\b/i.test(sql) ? prepared : this.#prepared[rows].set(sql, prepared);
  }
}

function inList(row: unknown): unknown[] {
  return row === undefined ? [] : [row];
}
