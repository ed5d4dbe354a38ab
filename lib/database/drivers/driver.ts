import type { MaybePromise } from '../../support/maybe-promise';

export type DialectName = 'sqlite' | 'postgres';

export interface Statement {
  readonly sql: string;
  /**
   * `objects` are the driver's usual rows. `arrays` hold values as near to storage as the driver allows, for
   * columns to decode; `exact arrays` also keep integers above 2^53.
   */
  readonly rows: 'objects' | 'arrays' | 'exact arrays';
  /** Promises that it stores nothing. Only Bedeck's own queries can, as raw SQL may call a function that writes. */
  readonly isRead?: boolean;
  /** Promises at most one row, which SQLite can hand over more cheaply. */
  readonly isSingleRow?: boolean;
  /** For a PostgreSQL script: gives the rows of all its statements, and not only those of the last. */
  readonly givesAllRows?: boolean;
  /** For a SQLite insert: gives the new rowid as its one row, which is twice as quick as `returning`. */
  readonly givesRowid?: boolean;
  /** Bedeck's own look at the schema or at how values are spelt, which `onQuery` does not hear of. */
  readonly isQuiet?: boolean;
}

export interface StatementResult {
  readonly rows: unknown[];
  readonly changes: number;
  readonly insertId?: number | bigint;
  /** PostgreSQL's word for what it did, which is `ROLLBACK` when it declines to commit. */
  readonly command?: string;
}

export interface Channel {
  run(statement: Statement, parameters: readonly unknown[]): MaybePromise<StatementResult>;
}

export interface ConnectionState {
  /** Whether each statement is a round trip. Such a connection also takes several in one script. */
  readonly isRemote: boolean;
  readonly isInTransaction: boolean;
  /** False if the open transaction is known to be good. On PostgreSQL, one failed statement spoils it. */
  readonly mayBeAborted: boolean;
  /** True once the database has dropped the open transaction of its own accord. */
  readonly lostTransaction: boolean;
}

export interface Connection extends Channel {
  readonly state: ConnectionState;
  release(): void;
}

export interface ConnectionSource {
  acquire(): MaybePromise<Connection>;
}

export interface Driver extends ConnectionSource {
  readonly dialect: DialectName;
  readonly isReadonly: boolean;
  /** On PostgreSQL: connections beside the pool, for work that must not wait for the application's. */
  readonly spare?: ConnectionSource;
  /** On SQLite: the number by which `CALL_FUNCTION(number, value)` in SQL calls `apply`. */
  addFunction?(apply: (value: unknown) => unknown): number;
  close(): Promise<void>;
}

export function plainStatement(sql: string): Statement {
  return { sql, rows: 'objects' };
}

export function quietStatement(sql: string): Statement {
  return { sql, rows: 'exact arrays', isQuiet: true, isRead: true };
}

export const CALL_FUNCTION = 'bedeck_call';
