import type { Client } from 'pg';
import type { DialectName } from '../database/drivers/driver';
import type { Issue } from '../errors/issue';
import type { Persistent, RecordWrite } from '../writes/types';
import type { EntityClass } from './types';

export type Values = Record<string, unknown>;
export type Verb = 'save' | 'destroy';

/** What the shared core needs to know of one ORM. A handle is what that ORM passes around to stay in a transaction. */
export interface OrmDriver<Handle> {
  /** Missing for any other database. */
  readonly dialect: DialectName | undefined;
  /** The handle that is in no transaction. */
  readonly outside: Handle;
  /** Equal for handles that are bound to the same connection. Nothing for one that takes any from the pool. */
  connectionOf(handle: Handle): object | undefined;
  isInTransaction(handle: Handle): boolean;
  nativeOf(handle: Handle): unknown;
  /** A savepoint, if `handle` is in a transaction. */
  transaction<Result>(handle: Handle, work: (inner: Handle) => Promise<Result>): Promise<Result>;
  /** Runs SQL with the database's own placeholders. On PostgreSQL, `handle` is always in a transaction. */
  query(handle: Handle, sql: string, parameters: readonly unknown[]): Promise<unknown[]>;
  /** On PostgreSQL: a new connection with the ORM's settings, apart from its pool. */
  openClient(): Promise<Client>;
  /** Missing unless `query` serves SQLite. Resolves when the one connection is in no caller's transaction. */
  untilIdle?(): Promise<void>;
}

/** One kind of entity. */
export interface EntityModel {
  readonly Class: EntityClass<object>;
  readonly name: string;
  readonly attributeNames: readonly string[];
  readonly keyNames: readonly string[];
  /** Soft-removed rows count. */
  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean>;
}

/** To be called as soon as a row has been written, with the attributes that were. */
export type Report = (kind: RecordWrite['kind'], names: readonly string[]) => void;

/** One entity that the ORM is about to write. */
export interface Subject {
  readonly entity: object;
  readonly model: EntityModel;
  /** What its row held at the start. Nothing if it has no row. */
  readonly stored: Values | undefined;
  /** The attributes that a save would write now. */
  changedNames(): string[];
  valueOf(name: string): unknown;
  /** Where the names that layers assign are noted, if the ORM needs them. */
  readonly assigned?: Set<unknown>;
  /** Whether a change is any difference from the row, so that a stale copy's old value counts as one. */
  readonly comparesWithRow?: true;
  /** A method of the entity's that saves it, made to go through `record`, whose transaction it would otherwise miss. */
  derivedMethod?(name: string | symbol, record: Persistent): unknown;
  /** Where the ORM has a validation of its own. */
  validate?(): Promise<readonly Issue[]>;
  /** A write that a layer asks for beyond the ORM's own, such as a second save, or a save in place of a destroy. */
  writeAlone(verb: Verb, report: Report): Promise<void>;
}
