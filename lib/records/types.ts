import type { Issue } from '../errors/issue';
import type { ValidatorLike } from '../validation/validator';
import type { Changes, SaveOptions } from '../writes/types';
import type { AssociationRule, Reflection } from './association-types';
import type { Column } from './columns/column';
import type { Database } from './database';
import type { PlainConditionsOn, ScopeQuery } from './queries/types';

/**
 * The least that a decorator of `save` can ask for.
 *
 * @example
 * class LogsNameSaves { constructor(private readonly person: Saveable & { name: string }) {} }
 */
export interface Saveable {
  save(options?: SaveOptions): Promise<boolean>;
}

/**
 * What every record has, whatever its model.
 *
 * @example
 * class Audits { constructor(private readonly record: AnyRecord) {} }
 */
export interface AnyRecord extends Saveable {
  /** What the last validation found. A decorator with rules of its own assigns to it. */
  errors: readonly Issue[];
  readonly isNew: boolean;
  readonly isDestroyed: boolean;
  /** What the next save would write. */
  readonly changes: Changes;
  /** What the last save wrote. Inside an `afterCommit` effect: the last save before that effect was queued. */
  readonly savedChanges: Changes;
  readonly database: Database;
  /** How decorators want this record's associations to behave. Empty on a bare record. */
  readonly associationRules: readonly AssociationRule[];
  /** Writes the changed columns. Gives `false`, with `errors`, for invalid data; throws for anything else. */
  save(options?: SaveOptions): Promise<boolean>;
  /** `save`, throwing `RecordInvalid` in place of `false`. */
  saveOrThrow(options?: SaveOptions): Promise<this>;
  /** Deletes the row, and its `hasAndBelongsToMany` links. A row that has already gone is no error. */
  destroy(): Promise<void>;
  /** Runs the model's validator, and sets `errors`. */
  validate(): Promise<boolean>;
  /** Reads the row again, dropping unsaved changes and cached associations. */
  reload(): Promise<this>;
}

export type Columns = Record<string, Column>;
export type ValuesOf<Declared> = {
  -readonly [Name in keyof Declared]: Declared[Name] extends { readonly '~value': infer Value } ? Value : never;
};
export type Assignable<Values> = { readonly [Name in keyof Values]?: Values[Name] | undefined };

/** What a new record of `Model` can be given, where `Item` is that record with its decorators. */
export type Buildable<Model, Item> = Assignable<
  Attributes<Model> & (Item extends { readonly '~setters': infer Setters } ? Setters : unknown)
>;

export interface RecordOf<Declared, Associations, Scopes> extends AnyRecord {
  readonly '~model': { readonly columns: Declared; readonly associations: Associations; readonly scopes: Scopes };
  readonly '~setters': unknown;
  readonly '~values': ValuesOf<Declared>;
  readonly changes: Changes<ValuesOf<Declared>>;
  readonly savedChanges: Changes<ValuesOf<Declared>>;
  /** Assigns the attributes, then saves through every decorator. */
  update(attributes: Assignable<ValuesOf<Declared> & this['~setters']>, options?: SaveOptions): Promise<boolean>;
}

/**
 * A record's attributes, as a plain object type.
 *
 * @example
 * const row: Attributes<Album> = { id: 1, title: 'Coast' };
 */
export type Attributes<Model> = Model extends { readonly '~model': { readonly columns: infer Declared } }
  ? ValuesOf<Declared>
  : Record<string, unknown>;
export type AttributeName<Model> = keyof Attributes<Model> & string;
export type AssociationName<Model> = Model extends { readonly '~model': { readonly associations: infer Declared } }
  ? keyof Declared & string
  : string;

type Handles<Associations> = {
  readonly [Name in keyof Associations]: Associations[Name] extends () => { readonly '~handle': infer Handle }
    ? Handle
    : never;
};

/**
 * A class that extends `model(...)`.
 *
 * @example
 * const models: ModelClass[] = [Album, Photo];
 */
export interface ModelClass<Model = object> {
  new (): Model;
  readonly table: string;
  /** Each association's metadata, by name. */
  readonly reflections: Readonly<Record<string, Reflection>>;
  /** One association's metadata. An unknown name is an error. */
  reflectOn(name: string): Reflection;
  /** Whether a dotted path such as `'photos.tags'` can be preloaded. */
  hasAssociationPath(path: string): boolean;
}

/**
 * The base class that `model` gives.
 *
 * @example
 * type Base = DefinedModel<{ id: Column<number> }, {}, {}>;
 */
export type DefinedModel<Declared, Associations, Scopes> = ModelClass<
  ValuesOf<Declared> & Handles<Associations> & RecordOf<Declared, Associations, Scopes>
>;

export type ScopeMap<Declared> = Record<
  string,
  (query: ScopeQuery<ValuesOf<Declared>>, ...args: never[]) => ScopeQuery<ValuesOf<Declared>>
>;

export interface IndexDefinition<Name = string, Where = object> {
  readonly on: readonly Name[];
  readonly unique?: boolean;
  /** Covers only the rows that meet these conditions: `{ deletedAt: null }`. */
  readonly where?: Where;
}

export interface ModelDefinition<Declared, Associations, Scopes> {
  readonly table: string;
  readonly columns: Declared;
  /** Thunks, so that models can name each other: `{ photos: () => hasMany(Photo) }`. */
  readonly associations?: Associations;
  /** Named queries: `{ titled: (query, title: string) => query.where({ title }) }`. */
  readonly scopes?: Scopes & ScopeMap<NoInfer<Declared>>;
  /** Refuses writes, and needs no key: for views. */
  readonly readonly?: boolean;
  /** For `createTables` and drafted migrations: `[{ on: ['userId', 'articleId'], unique: true }]`. */
  readonly indexes?: readonly IndexDefinition<
    keyof NoInfer<Declared> & string,
    PlainConditionsOn<ValuesOf<NoInfer<Declared>>>
  >[];
  readonly validator?: ValidatorLike<NoInfer<ValuesOf<Declared>> & AnyRecord>;
}
