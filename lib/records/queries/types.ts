import type { Expression, ExpressionBuilder, SqlBool } from 'kysely';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import type { Decorated, DecoratorLike, DecoratorName, Fits, Replaced, Without } from '../../decoration/types';
import type { Assignable, AttributeName, Attributes, Buildable } from '../types';
import type { CheckedPath, EndOf, Present } from './path-types';

type Matches<Value> = Value | null | readonly (Value | null)[];

interface Comparisons<Value> {
  /** Equality that refuses an operator, a list or null: for a value from a request. */
  readonly eq?: Value;
  readonly gt?: Value;
  readonly gte?: Value;
  readonly lt?: Value;
  readonly lte?: Value;
  /** `%` and `_` are wildcards, and `\` escapes them. Case is ignored. */
  readonly like?: Value & string;
}

export type PlainConditionsOn<Values> = {
  readonly [Name in keyof Values]?:
    | Matches<Values[Name]>
    | (Comparisons<NonNullable<Values[Name]>> & {
        readonly not?: Matches<Values[Name]> | Comparisons<NonNullable<Values[Name]>>;
      });
};

export type ConditionsOn<Values> =
  | PlainConditionsOn<Values>
  | Expression<unknown>
  | ((builder: ExpressionBuilder<UntypedSchema, string>) => Expression<SqlBool>);

/**
 * What `where` takes: values by attribute, or a Kysely expression over column names.
 *
 * @example
 * const recent: Conditions<Photo> = { albumId: [1, 2], takenAt: { gte: new Date('2026-01-01') } };
 */
export type Conditions<Model> = ConditionsOn<Attributes<Model>>;

export type OrderOn<Values> = { readonly [Name in keyof Values]?: 'asc' | 'desc' };

/**
 * What a named scope is given, and gives back.
 *
 * @example
 * const newest = (query: ScopeQuery<{ id: number }>) => query.order({ id: 'desc' });
 */
export interface ScopeQuery<Values> {
  where(conditions: ConditionsOn<Values>): this;
  whereAny(...groups: ConditionsOn<Values>[]): this;
  whereHas(path: string, conditions?: Conditions<unknown>): this;
  whereHasNo(path: string, conditions?: Conditions<unknown>): this;
  order(order: OrderOn<Values>): this;
  limit(count: number): this;
  offset(count: number): this;
  select(...names: (keyof Values & string)[]): this;
  preload(...paths: string[]): this;
}

export type Scoped<Model, Result> = Model extends { readonly '~model': { readonly scopes: infer Scopes } }
  ? {
      readonly [Name in keyof Scopes]: Scopes[Name] extends (query: never, ...args: infer Args) => unknown
        ? (...args: Args) => Result[keyof Result]
        : never;
    }
  : unknown;

export type Key = string | number | bigint;
type NumericName<Model, Kinds = number | bigint> = {
  [Name in AttributeName<Model>]: NonNullable<Attributes<Model>[Name]> extends Kinds ? Name : never;
}[AttributeName<Model>];

/** The queries that repositories and collections share. `Chain['next']` is what narrowing gives. */
export interface Queries<Model, Item, Chain extends { next: unknown }> extends AsyncIterable<Item> {
  /** Narrows to the rows that match. Calls add up with AND. */
  where(conditions: Conditions<Model>): Chain['next'];
  /** Narrows to the rows that match at least one of these. */
  whereAny(...groups: Conditions<Model>[]): Chain['next'];
  /** Narrows to the rows from which an association, or a path of them, leads to a record that matches. */
  whereHas<const Path extends string>(
    path: CheckedPath<Model, Path>,
    conditions?: NoInfer<Conditions<EndOf<Model, Path>>>,
  ): Chain['next'];
  /** The opposite of `whereHas`. */
  whereHasNo<const Path extends string>(
    path: CheckedPath<Model, Path>,
    conditions?: NoInfer<Conditions<EndOf<Model, Path>>>,
  ): Chain['next'];
  /** Sorts, after any order that it has already. Nulls count as smallest, and the key settles ties. */
  order(order: OrderOn<Attributes<Model>>): Chain['next'];
  limit(count: number): Chain['next'];
  offset(count: number): Chain['next'];
  /** Reads only these attributes, and the key. */
  select<Name extends AttributeName<Model>>(
    ...names: Name[]
  ): Query<Model, Omit<Item, Exclude<AttributeName<Model>, Name | 'id'>>>;
  /** Loads associations with the records, by one query each: `preload('photos', 'photos.tags')`. */
  preload<const Paths extends readonly string[]>(
    ...paths: { [Index in keyof Paths]: CheckedPath<Model, Paths[Index]> }
  ): unknown extends Present<Model, Paths>
    ? Chain['next']
    : Preloaded<Model, Item & Present<Model, Paths>, Chain['next']>;
  /** Keeps other transactions from writing the rows that it reads until this one ends. */
  forUpdate(): Chain['next'];

  all(): Promise<Item[]>;
  first(): Promise<Item | null>;
  last(): Promise<Item | null>;
  /** The record with this key, or else `RecordNotFound`. A composite key is an object: `{ orderId, productId }`. */
  find(key: Key | Partial<Attributes<Model>>): Promise<Item>;
  findBy(conditions: Conditions<Model>): Promise<Item | null>;
  count(): Promise<number>;
  exists(conditions?: Conditions<Model>): Promise<boolean>;
  /** One attribute's values, or an array of values per row, with no records made. */
  pluck<Name extends AttributeName<Model>>(name: Name): Promise<Attributes<Model>[Name][]>;
  pluck<const Names extends readonly [AttributeName<Model>, AttributeName<Model>, ...AttributeName<Model>[]]>(
    ...names: Names
  ): Promise<{ -readonly [Index in keyof Names]: Attributes<Model>[Names[Index] & AttributeName<Model>] }[]>;

  /** Exact for big integers and decimals, which are strings. Zero if there are no rows. */
  sum<Name extends NumericName<Model, number | bigint | string>>(
    name: Name,
  ): Promise<NonNullable<Attributes<Model>[Name]>>;
  /** A string for a decimal, and otherwise a number. `null` if there are no values. */
  average<Name extends NumericName<Model, number | bigint | string>>(
    name: Name,
  ): Promise<(NonNullable<Attributes<Model>[Name]> extends string ? string : number) | null>;
  min<Name extends AttributeName<Model>>(name: Name): Promise<Attributes<Model>[Name] | null>;
  max<Name extends AttributeName<Model>>(name: Name): Promise<Attributes<Model>[Name] | null>;
  /** The number of rows for each value, in the order of the values. */
  countBy<Name extends AttributeName<Model>>(name: Name): Promise<Map<Attributes<Model>[Name], number>>;

  /** A new, unsaved record. Equalities in `where` fill it. */
  build(attributes?: Buildable<Model, Item>): Item;
  /** Builds and saves. An invalid record comes back unsaved, with `errors`. */
  create(attributes?: Buildable<Model, Item>): Promise<Item>;
  /** Builds and saves, or throws `RecordInvalid`. */
  createOrThrow(attributes?: Buildable<Model, Item>): Promise<Item>;

  /** The record with these values, or else `create` with them and `attributes`. A unique index on them settles races. */
  findOrCreateBy(values: Assignable<Attributes<Model>>, attributes?: Buildable<Model, Item>): Promise<Item>;

  /** One `UPDATE` that passes decorators and validators by. Gives the number of rows. */
  updateAll(attributes: Assignable<Attributes<Model>>): Promise<number>;
  /** One `UPDATE` that adds to what each row holds. It passes decorators and validators by. */
  incrementAll(amounts: {
    readonly [Name in NumericName<Model>]?: NonNullable<Attributes<Model>[Name]> | number;
  }): Promise<number>;
  /** One `DELETE` that passes decorators by. Gives the number of rows. */
  deleteAll(): Promise<number>;
  /** Updates each record through its decorators, all or none. An invalid one throws `RecordInvalid`. Gives their number. */
  updateEach(attributes: Buildable<Model, Item>): Promise<number>;
  /** Destroys each record through its decorators, all or none. Gives their number. */
  destroyEach(): Promise<number>;
}

/**
 * An immutable, lazy query, with the model's named scopes. `for await` reads it in batches.
 *
 * @example
 * const newest: Query<Photo> = album.photos.order({ id: 'desc' }).limit(10);
 */
export type Query<Model, Item = Model> = Scoped<Model, QueryChain<Model, Item>> &
  Queries<Model, Item, QueryChain<Model, Item>>;

/**
 * A query whose records are known to have some parents. It is also the `Before` that it was made from.
 *
 * @example
 * const withAuthors = posts.preload('author'); // Preloaded<Post, Post & { author: { target: object } }, Repository<Post>>
 */
export type Preloaded<Model, Item, Before> = Scoped<Model, PreloadedChain<Model, Item, Before>> &
  Queries<Model, Item, PreloadedChain<Model, Item, Before>> &
  Before;

interface PreloadedChain<Model, Item, Before> {
  next: Preloaded<Model, Item, Before>;
}

export interface QueryChain<Model, Item> {
  next: Query<Model, Item>;
}

interface RepositoryChain<Model, Decorators extends readonly unknown[]> {
  next: Repository<Model, Decorators>;
}

export interface RepositoryMembers<Model, Decorators extends readonly unknown[]> extends Queries<
  Model,
  Decorated<Model, Decorators>,
  RepositoryChain<Model, Decorators>
> {
  readonly '~decorators': Decorators;
  /** A new repository with `more` outside the present decorators. */
  with<const More extends readonly DecoratorLike[]>(
    ...more: More & NoInfer<Fits<Model, [...Decorators, ...More]>>
  ): Repository<Model, [...Decorators, ...More]>;
  /** A new repository that lacks these classes. Naming one that is not there is an error. */
  without<const Names extends readonly DecoratorName[]>(
    ...classes: Names & NoInfer<Fits<Model, Without<Decorators, Names[number]>>>
  ): Repository<Model, Without<Decorators, Names[number]>>;
  /** A new repository with `other` wherever that class stood. */
  replace<Name extends DecoratorName, Other extends DecoratorLike>(
    decoratorClass: Name,
    other: Other & NoInfer<Fits<Model, Replaced<Decorators, Name, Other>>>,
  ): Repository<Model, Replaced<Decorators, Name, Other>>;
  /** Gives a record from elsewhere this repository's decorators. */
  decorate<Target extends Model>(record: Target): Decorated<Target, Decorators>;
  /** Inserts rows, all or none, passing decorators and validators by. Gives the number of rows. */
  insertAll(rows: Iterable<Assignable<Attributes<Model>>>): Promise<number>;
  /** The same, but a row that already has the values in `on` gets the other attributes that are given. */
  upsertAll(
    rows: Iterable<Assignable<Attributes<Model>>>,
    options: { readonly on: AttributeName<Model> | readonly AttributeName<Model>[] },
  ): Promise<number>;
}

/**
 * A model's query and factory. Every record that it hands out is decorated.
 *
 * @example
 * const photos: Repository<Photo> = db.repository(Photo).with(withArguments(LogsSaves, console));
 */
export type Repository<Model, Decorators extends readonly unknown[] = readonly unknown[]> = Scoped<
  Model,
  RepositoryChain<Model, Decorators>
> &
  RepositoryMembers<Model, Decorators>;
