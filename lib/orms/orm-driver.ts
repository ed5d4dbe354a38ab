import type { Client } from 'pg';
import type { LayerClass } from '../decoration/protocol';
import type { Issue } from '../errors/issue';
import type { Persistent, RecordWrite } from '../writes/types';
import type { OrmHost } from './orm-host';
import type { EntityClass } from './types';

export type Values = Record<string, unknown>;
export type Verb = 'save' | 'destroy';

/**
 * All that an adapter supplies. A handle is what its ORM passes around to stay in a transaction. A connection is any
 * object that is the same for all the handles of one outermost transaction.
 */
export interface OrmDriver<Handle> {
  /** `'postgres'`, `'sqlite'`, `'mssql'`, `'oracle'`, or any other name for a database with standard savepoints. */
  readonly dialect: string;
  /** The handle that is in no transaction. */
  readonly outside: Handle;
  /** Wraps the methods by which the ORM writes and commits, so that they call `host`. It is called once, first. */
  install(host: OrmHost<Handle>): void;
  /** The class that stands for what `with` was given. It throws unless that is an entity, or the base of one. */
  classFor(given: unknown): EntityClass<object>;
  /** Whether the ORM has made this class itself, for join rows. Needed only where those have instances that it saves. */
  isJoinModel?(Class: EntityClass<object>): boolean;
  /** The handle for what the adapter's `afterCommit` was given. It throws for anything else. */
  handleOf(given: unknown): Handle;
  /** What decorators get as `database.native`. */
  nativeOf(handle: Handle): unknown;
  /** Nothing for a handle that takes any connection from the pool. */
  connectionOf(handle: Handle): object | undefined;
  isInTransaction(handle: Handle): boolean;
  /** An outermost transaction, by the ORM's own method, which `install` has wrapped. Savepoints go through `query`. */
  transaction<Result>(handle: Handle, work: (inner: Handle) => Promise<Result>): Promise<Result>;
  /**
   * Runs SQL with the database's own placeholders, unheard by the application's hooks and subscribers, and gives the
   * rows. Except on SQLite, `handle` is always in a transaction.
   */
  query(handle: Handle, sql: string, parameters: readonly unknown[]): Promise<unknown[]>;
  /** On PostgreSQL: the connection of this transaction, if the ORM gives it out. It spares each commit a statement. */
  clientOf?(handle: Handle): Client | undefined | Promise<Client | undefined>;
  /** On PostgreSQL: a new connection with the ORM's settings, apart from its pool. */
  openClient(): Promise<Client>;
  /** For jobs on SQLite. Resolves when the one connection is in no caller's transaction. */
  untilIdle?(): Promise<void>;
  /** Gives what an effect threw, or an error that says better what to do about it. */
  explainFailure?(error: unknown): unknown;
}

/** One kind of entity. */
export interface EntityModel {
  readonly Class: EntityClass<object>;
  readonly name: string;
  readonly attributeNames: readonly string[];
  readonly keyNames: readonly string[];
  /** Needed only where a key attribute may hold a related entity, and not that entity's key. */
  keyOf?(values: Values): Values;
  /** Needed only where an attribute may hold related entities. Gives its value with their keys in their place. */
  relatedAsKeys?(name: string, value: object): unknown;
  /** Soft-removed rows count. */
  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean>;
}

/** One entity that the ORM is about to write. Every value is in the entity's own types, and is a copy. */
export interface Subject {
  readonly entity: object;
  readonly model: EntityModel;
  /** What its row holds, or nothing if it has none. Bedeck replaces this at each report, and puts it back at a rollback. */
  stored: Values | undefined;
  /** Whether a change is any difference from the row, so that a stale copy's old value counts as one. */
  readonly comparesWithRow?: true;
  /** What a save would change now. Layers see this as `changes`. What listeners are told never comes from it. */
  pendingValues(): Values;
  /** A layer has set this property. */
  noteAssignment?(name: string | symbol): void;
  /** A layer has got hold of the entity, or of an object or method of it, and so may have edited it in place. */
  noteAccess?(): void;
  /** A method of the entity's that saves it, made to go through `record`, whose transaction it would otherwise miss. */
  derivedMethod?(name: string | symbol, record: Persistent): unknown;
  /** Where the ORM has a validation of its own. */
  validate?(): Promise<readonly Issue[]>;
  /** A write that a layer asks for beyond the ORM's own, such as a second save, or a save in place of a destroy. */
  writeAlone(verb: Verb, open: OpenEntity): Promise<void>;
}

/** An entity whose layers are running. */
export interface OpenEntity<Known extends Subject = Subject> {
  readonly subject: Known;
  /** Whether anyone would hear a report. If not, a value that SQL computed is not worth reading back. */
  readonly hasListeners: boolean;
  /** Whether it has a layer of this class that would know of a write from this call chain. */
  isSeenBy(Layer: LayerClass): boolean;
  /**
   * Tells the layers that a statement has written the entity's row. Call it once for each such statement, in their
   * order, while `host.handle` is the one that the statement ran on. `written` has the attributes that it set or that
   * the database computed, and for a create, all that are known. A save with nothing to write is an update with none.
   */
  report(kind: RecordWrite['kind'], written?: Values): void;
}
