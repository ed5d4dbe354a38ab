import type { Kysely, OperationNodeSource } from 'kysely';
import type { UntypedSchema } from '../database/kysely/create-kysely';
import type { DecoratorLike } from '../decoration/types';
import type { Conditions, OrderOn } from '../records/queries/types';
import type { AttributeName, Attributes } from '../records/types';

/**
 * What `hasMany` and its kin give: an association, with the type of its accessor.
 *
 * @example
 * const photos: Declaration<Collection<Photo>> = hasMany(Photo);
 */
export interface Declaration<Proxy> {
  readonly '~handle': Proxy;
}

/**
 * A `belongsTo` that nothing narrows, so that a key which cannot be null means a parent. `never` is the usual key.
 *
 * @example
 * const author: ParentDeclaration<Singular<User>, 'writerId'> = belongsTo(User, { foreignKey: 'writerId' });
 */
export interface ParentDeclaration<Proxy, Key> extends Declaration<Proxy> {
  readonly '~foreignKey': Key;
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
