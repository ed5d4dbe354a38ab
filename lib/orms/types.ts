import type { DecoratorLike, DecoratorName, Fits, Flatten } from '../decoration/types';
import type { Persistent } from '../writes/types';

/**
 * An entity's `database`. `native` is the ORM's own handle on the current transaction.
 *
 * @example
 * await user.database.transaction(() => user.database.native.insert(Audit, { userId: user.id }));
 */
export interface OrmDatabase<Native = unknown> {
  readonly native: Native;
  /** The options that the caller gave the ORM for the write that this layer, or this effect, belongs to. */
  readonly nativeOptions?: NativeOptions | undefined;
  /** One of the ORM's transactions, or a savepoint if this call chain is already in one. */
  transaction<Result>(work: () => Result): Promise<Awaited<Result>>;
  afterCommit(effect: () => unknown): Promise<void>;
  afterRollback(callback: () => unknown): void;
}

export type NativeOptions = Readonly<Record<string, unknown>>;

export interface DefaultOptions {
  /** Runs where the ORM's hooks for one instance would: not where a call turns them off, and under `individualHooks`. */
  readonly likeHooks?: boolean | undefined;
}

export type OrmRecord<Entity, Native> = { readonly database: OrmDatabase<Native> } & Persistent & Entity;

export type EntityClass<Entity> = abstract new (...args: never[]) => Entity;

/** An entity, and decorators for it. Several entities are a union, and every entity is `object`. */
export type EntityChoice = readonly [entity: unknown, decorators: readonly unknown[]];

type ChosenFor<Entity, Choices> = Choices extends readonly [readonly [infer Named, infer Decorators], ...infer Rest]
  ? [...([Entity] extends [Named] ? Flatten<Decorators> : []), ...ChosenFor<Entity, Rest>]
  : [];

/** `unknown` if each of `More` gets what it needs, from the entity and from the decorators that it already has. */
export type FitsEntity<Record, Entity, Choices, More extends readonly unknown[]> = Fits<
  Record,
  [...ChosenFor<Entity, Choices>, ...More]
>;

/** The same for each entity of a union. Parameters are what turns a union into an intersection. */
export type FitsEachEntity<Native, Entities, Choices, More extends readonly unknown[]> = (
  Entities extends unknown ? (fits: FitsEntity<OrmRecord<Entities, Native>, Entities, Choices, More>) => void : never
) extends (fits: infer All) => void
  ? All
  : never;

/** What the use cases of every adapter have, beside `with`. */
export interface UseCaseMembers {
  /** A new use case in which no entity has these classes. Naming one that none has is an error. */
  without(...classes: readonly DecoratorName[]): this;
  /** A new use case with `other` wherever that class stood. */
  replace(decoratorClass: DecoratorName, other: DecoratorLike): this;
  /** Applies to every write in `work`'s call chain, in place of any outer one. It does not reach effects. */
  during<Result>(work: () => Result): Result;
  /**
   * Applies wherever no `during` does, until the function that this gives is called. It replaces an earlier default only
   * for the entities that it names.
   */
  makeDefault(options?: DefaultOptions): () => void;
}

/** What every adapter has, beside `with`. */
export interface AdapterMembers<Native, Handle> {
  /** The `database` of its entities. */
  readonly database: OrmDatabase<Native>;
  /** Runs `effect` after the transaction that `handle` is in has committed. Outside one it runs at once, so await this. */
  afterCommit(handle: Handle, effect: () => unknown): Promise<void>;
  /** Leaves the ORM's instance as it was. Let its open transactions end first. */
  remove(): void;
}
