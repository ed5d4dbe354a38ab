import { checkChoice, checkFunction, checkOptions, checkWholeNumber } from '../errors/checks';

/**
 * Limits and durability. An option that one database has no use for is accepted, so that only the target changes.
 *
 * @example
 * await connect(process.env.DATABASE_URL, { poolSize: 4, statementTimeoutMs: 30_000 });
 */
export interface ConnectOptions {
  /** How long to wait for a connection, or for a turn on one. Default: 10,000. */
  readonly waitTimeoutMs?: number;
  /** How long to wait for another process's lock. Default: 10,000 on SQLite, the server's setting on PostgreSQL. */
  readonly lockTimeoutMs?: number;
  /** PostgreSQL: how long one statement may run. Default: the server's setting. */
  readonly statementTimeoutMs?: number;
  /** PostgreSQL: the most connections to open. Default: 10. */
  readonly poolSize?: number;
  /** SQLite: `'full'` syncs each commit to disk, so that a power cut loses none. Default: `'normal'`. */
  readonly synchronous?: 'normal' | 'full';
  /** Refuses every write, and leaves a SQLite file as it is. */
  readonly readonly?: boolean;
  /** SQLite: `'keep'` leaves the file's journal mode alone, for a file that other programs own. Default: `'wal'`. */
  readonly journalMode?: 'wal' | 'keep';
  /** SQLite: is given better-sqlite3's connection before any statement runs, to add functions or extensions. */
  setUp?(connection: SqliteHandle): unknown;
}

/** The part of better-sqlite3's `Database` that `setUp` needs most. For the rest, annotate its parameter with that type. */
export interface SqliteHandle {
  function(name: string, apply: (...values: never[]) => unknown): unknown;
  function(name: string, options: object, apply: (...values: never[]) => unknown): unknown;
  aggregate(name: string, options: object): unknown;
  loadExtension(path: string, entryPoint?: string): unknown;
  pragma(source: string): unknown;
  exec(source: string): unknown;
}

export type Settings = ConnectOptions & { readonly waitTimeoutMs: number };

export const LONGEST_TIMER_MS = 2 ** 31 - 1;
const NUMBERS = ['waitTimeoutMs', 'lockTimeoutMs', 'statementTimeoutMs', 'poolSize'] as const;

export function toSettings(options: ConnectOptions): Settings {
  checkOptions('connect', options, [...NUMBERS, 'synchronous', 'readonly', 'journalMode', 'setUp']);
  if (options.setUp !== undefined) checkFunction('setUp', options.setUp);
  for (const name of NUMBERS) checkWholeNumber(name, options[name] ?? 1, 1, LONGEST_TIMER_MS);
  checkChoice('synchronous', options.synchronous ?? 'normal', ['normal', 'full']);
  checkChoice('readonly', options.readonly ?? false, [true, false]);
  checkChoice('journalMode', options.journalMode ?? 'wal', ['wal', 'keep']);
  return { ...options, waitTimeoutMs: options.waitTimeoutMs ?? 10_000 };
}
