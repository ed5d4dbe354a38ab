import type { DecoratorList } from '../decoration/decorator-list';
import type { SaveOptions } from '../writes/types';
import type { OpenEntity, Subject, Verb } from './orm-driver';
import type { Patches } from './driver-tools/patches';
import type { EntityClass, NativeOptions } from './types';
import type { WriteGuard } from './use-cases/write-guard';

/** What Bedeck offers a driver. Each member stands around one kind of the ORM's calls, or answers a question. */
export interface OrmHost<Handle> {
  readonly patches: Patches;
  readonly transactions: TransactionEvents<Handle>;
  /** Where this call chain's statements go. A layer that opens a transaction changes it. */
  readonly handle: Handle;
  /** Nothing if no use case applies here and now. The ORM's write should then run untouched. */
  readonly useCase: ActiveUseCase | undefined;
  /** Whether this call chain is inside one of Bedeck's own savepoints, of which the ORM knows nothing. */
  readonly isInSavepoint: boolean;

  /** Stands around the ORM's `transaction(work)` on `handle`. `start` calls that, with the callback that it is given. */
  aroundTransaction<Result>(
    handle: Handle,
    start: (work: (inner: Handle) => Promise<Result>) => Promise<Result>,
    work: (inner: Handle) => Promise<Result>,
  ): Promise<Result>;
  /** Stands around a call that commits, and then frees its connection. The effects of that commit run at its end. */
  thenEffects<Result>(call: () => Promise<Result>): Promise<Result>;
  /** Stands around one of the application's writes, layers and all. Its transaction does not commit before it ends. */
  aroundWrite<Result>(handle: Handle, options: NativeOptions | undefined, work: () => Promise<Result>): Promise<Result>;
  /** Stands around statements on `host.handle`, so that no other caller's savepoint takes them in. */
  inTurn<Result>(work: (handle: Handle) => Promise<Result>): Promise<Result>;
  /** Whether this call chain is inside `inTurn` or `aroundTransaction` on that connection. */
  holdsTurn(connection: object): boolean;
  /** Calls this if the transaction or savepoint that `handle` is now in is rolled back. */
  onUndo(handle: Handle, callback: () => void): void;

  /** For a write of one entity. Its layers stand around `perform`, which has the ORM write and reports what it did. */
  runLayers(write: DecoratedWrite, perform: (open: OpenEntity) => Promise<void>): Promise<void>;
  /** For a write of several. `work` enters each entity, has the ORM write, and reports. Then the layers finish. */
  together(transaction: BatchTransaction, work: (batch: EntityBatch) => Promise<void>): Promise<void>;
  /**
   * The entity, if this call chain is inside its layers or its batch. A write of it, as by a hook, must then be reported
   * to these layers. Running them again could go on for ever.
   */
  openEntity(entity: object): OpenEntity | undefined;
}

/** A driver calls these for the transactions and savepoints that the ORM makes, whoever asked for them. */
export interface TransactionEvents<Handle> {
  /** `savepoint` is any value that names it. */
  afterSavepoint(connection: object, savepoint: unknown): void;
  /** Of a savepoint, or with none, of the whole transaction. A `COMMIT` that failed counts too. */
  afterRollback(connection: object, savepoint?: unknown): Promise<void>;
  /** Comes just before the outermost `COMMIT`. If it throws, that must not be sent. */
  beforeCommit(handle: Handle): Promise<void>;
  /** Comes as soon as that has succeeded. Inside `thenEffects` it gives nothing, and else a function that runs them. */
  afterCommit(connection: object): (() => Promise<void>) | undefined;
}

/** Whether the ORM runs its hooks for one instance in this call, or was told not to, or was told to for a bulk call. */
export type HookUse = 'hooks' | 'noHooks' | 'individualHooks';

export interface ActiveUseCase {
  /** Nothing unless some layer has the trait `seesEveryWrite`. A driver must then check each write with it. */
  readonly guard: WriteGuard | undefined;
  /** Nothing if the entity has none. */
  decoratorsOf(Class: EntityClass<object>, hooks: HookUse): DecoratorList | undefined;
  /** Applies it again, where the ORM runs one caller's write in another's call chain. */
  during<Result>(work: () => Result): Result;
}

/** One of the ORM's writes, and the decorators that go around it. */
export interface DecoratedWrite {
  readonly subject: Subject;
  readonly verb: Verb;
  readonly decorators: DecoratorList;
  readonly options?: SaveOptions | undefined;
  /** Called by the innermost layer, in its call chain, just before the ORM's part of the write. */
  readonly onInnermost?: (() => void) | undefined;
}

/**
 * When a batch opens its transaction, which inside the caller's is a savepoint: at once, or when a layer or the driver
 * asks for one, or never, since the ORM has just begun one for this write alone.
 */
export type BatchTransaction = 'now' | 'onDemand' | 'begun';

export interface EntityBatch {
  /** Runs the layers up to the innermost call. Gives nothing if they end without it: the ORM must then leave this out. */
  enter(write: DecoratedWrite): Promise<OpenEntity | undefined>;
  /** Opens the transaction, unless it is open. `host.handle` is then in it. */
  begin(): Promise<void>;
}
