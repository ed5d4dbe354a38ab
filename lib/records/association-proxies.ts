import type { Reflection } from './association-types';
import type { Key, Queries, QueryChain, Scoped } from './queries/types';
import type { AnyRecord, Attributes, Buildable } from './types';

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
  setIds(ids: Iterable<Key | Partial<Attributes<Model>>>): Promise<void>;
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
export type Collection<Model, Item = Model> = Scoped<Model, QueryChain<Model, Item>> & CollectionMembers<Model, Item>;
