import type { Kysely, OperationNodeSource } from 'kysely';
import type { UntypedSchema } from '../database/kysely/create-kysely';
import type { DecoratorLike } from '../decoration/types';
import type { Reflection } from '../records/association-types';
import type { Conditions, Key, OrderOn, Queries, QueryChain, Scoped } from '../records/queries/types';
import type { AnyRecord, AttributeName, Attributes, Buildable } from '../records/types';

export interface Handle<Model, Item, Target> {
  readonly '~members': { readonly model: Model; readonly item: Item };
  readonly owner: AnyRecord;
  readonly reflection: Reflection;
  readonly isLoaded: boolean;
  /** What is loaded. It runs no SQL, and throws if nothing is. */
  readonly target: Target;
}

/**
 * What a `belongsTo` or `hasOne` accessor gives.
 *
 * @example
 * const album = await photo.album.get();
 */
export interface Singular<Model, Item = Model> extends Handle<Model, Item, Item | null> {
  /** Loads the record, the first time. */
  get(): Promise<Item | null>;
  /** On a `belongsTo`, changes the owner in memory. On a `hasOne`, writes at once and releases the old child. */
  set(record: Model | null): Promise<void>;
  /** A new record in the association's place, in memory only. */
  build(attributes?: Buildable<Model, Item>): Item;
  /** Saves a new record and sets it. An invalid one comes back unsaved, with `errors`, and nothing has changed. */
  create(attributes?: Buildable<Model, Item>): Promise<Item>;
  /** Forgets what is cached and loads again. */
  reload(): Promise<Item | null>;
}

/**
 * A `Collection` without its model's scopes.
 *
 * @example
 * const photos: CollectionMembers<Photo, Photo> = album.photos;
 */
export interface CollectionMembers<Model, Item>
  extends Handle<Model, Item, Item[]>, Queries<Model, Item, QueryChain<Model, Item>> {
  /** Links and saves the records, all or none. An invalid one throws `RecordInvalid`. */
  add(...records: Model[]): Promise<void>;
  /** Clears each member's key, or deletes its join row. Records that are not members are left alone. */
  remove(...records: Model[]): Promise<void>;
  /** Destroys each member; where there is a join row, that alone. */
  destroy(...records: Model[]): Promise<void>;
  /** Removes every member. */
  clear(): Promise<void>;
  /** Removes and adds so that exactly these are members. */
  replace(records: Iterable<Model>): Promise<void>;
  ids(): Promise<(Model extends { id: infer Id } ? Id : Key)[]>;
  /** `replace`, by key. An unknown key throws `RecordNotFound`. */
  setIds(ids: Iterable<Key>): Promise<void>;
  /** The number of members, unsaved ones included: from the cache, the counter column or else a count. */
  size(): Promise<number>;
  isEmpty(): Promise<boolean>;
  /** Forgets what is cached, unsaved members too, and loads again. */
  reload(): Promise<this>;
  /** Has `AutosavesChildren` destroy this member when the owner is next saved. */
  markForDestruction(record: Model): void;
  /** For rules such as "at least one photo": `size` and `isEmpty` go on counting a member that is marked. */
  isMarkedForDestruction(record: Model): boolean;
}

/**
 * What a `hasMany` or `hasAndBelongsToMany` accessor gives: the target's queries and scopes, and commands.
 *
 * @example
 * await album.photos.add(photo);
 * const newest = await album.photos.order({ id: 'desc' }).first();
 */
export type Collection<Model, Item = Model> = CollectionMembers<Model, Item> & Scoped<Model, QueryChain<Model, Item>>;

/**
 * What `hasMany` and its kin give: an association, with the type of its accessor.
 *
 * @example
 * const photos: Declaration<Collection<Photo>> = hasMany(Photo);
 */
export interface Declaration<Proxy> {
  readonly '~handle': Proxy;
}

export type Extension = DecoratorLike | readonly DecoratorLike[];

interface CommonOptions<Model, Extend> {
  /** The association that leads back, where it cannot be inferred. */
  readonly inverseOf?: string;
  /** Narrows the association. Equalities also fill records built through it. */
  readonly where?: Conditions<Model>;
  readonly order?: OrderOn<Attributes<Model>>;
  readonly select?: readonly AttributeName<Model>[];
  /** Paths to load along with the records. */
  readonly preload?: string | readonly string[];
  /** Refuses commands, and saves of the records that it loads. */
  readonly readonly?: boolean;
  /** A select that stands in for the target's table. It must give the model's columns, or those in `select`. */
  readonly query?: (db: Kysely<UntypedSchema>) => OperationNodeSource;
  /** Decorators for the proxy itself. */
  readonly extend?: Extend;
}

export interface BelongsToOptions<Model, Extend> extends CommonOptions<Model, Extend> {
  /** Default: the association's name + `Id`. */
  readonly foreignKey?: string;
  /** Polymorphic only. Default: the association's name + `Type`. */
  readonly foreignType?: string;
  readonly primaryKey?: AttributeName<Model>;
}

export interface HasOneOptions<Model, Extend> extends CommonOptions<Model, Extend> {
  /** Default: the owner's singular table name + `Id`. */
  readonly foreignKey?: AttributeName<Model>;
  readonly primaryKey?: string;
  /** The target's polymorphic `belongsTo` that names the owner. */
  readonly as?: string;
  /** The owner's association to go through. */
  readonly through?: string;
  /** The association to follow from there. Default: this one's name, or its singular. */
  readonly source?: string;
  /** The stored name to follow, where the source is polymorphic. */
  readonly sourceType?: string;
  readonly offset?: number;
}

interface CollectionOptions {
  /** Per owner, also when preloaded. */
  readonly limit?: number;
  readonly offset?: number;
  readonly distinct?: boolean;
}

export interface HasManyOptions<Model, Extend> extends HasOneOptions<Model, Extend>, CollectionOptions {
  /** The owner's attribute that `CountsInParent` keeps, for `size()` to read. */
  readonly counter?: string;
}

export interface JoinTableOptions<Model, Extend> extends CommonOptions<Model, Extend>, CollectionOptions {
  /** Default: both table names in lexical order, joined by `_`. */
  readonly joinTable?: string;
  /** The join table's column for the owner. Default: its singular table name + `_id`. */
  readonly foreignKey?: string;
  /** The join table's column for the target. */
  readonly associationForeignKey?: string;
  /** The owner's attribute that the join table holds. Default: its key. */
  readonly primaryKey?: string;
}

/** Every option, as the builder sees it. */
export type AnyOptions = HasManyOptions<unknown, Extension> &
  JoinTableOptions<unknown, Extension> &
  BelongsToOptions<unknown, Extension>;
