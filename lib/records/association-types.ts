import type { DecoratorLike } from '../decoration/types';
import type { AnyRecord, ModelClass } from './types';

/**
 * What becomes of a child when its owner is destroyed or lets it go.
 *
 * @example
 * const dependents: Record<string, Dependent> = { photos: 'destroy', invoices: 'restrict' };
 */
export type Dependent = 'destroy' | 'delete' | 'nullify' | 'restrict';

/**
 * A decorator's wishes for its record's associations, each by association name.
 *
 * @example
 * get associationRules() { return [...this.record.associationRules, this.rule]; }
 */
export interface AssociationRule {
  /** Decorates the records that an association hands out. */
  readonly children?: Readonly<Record<string, DecoratorLike>>;
  /** @internal A use case's: decorates what every association hands out, beneath `children`. */
  readonly everyChild?: DecoratorLike;
  /** @internal Whether any of that use case's layers has the `where` trait. */
  readonly isNarrowing?: boolean;
  /** Decorates the collection proxy. */
  readonly collections?: Readonly<Record<string, DecoratorLike>>;
  /** What `remove`, and a `hasOne`'s `set`, do to a child. */
  readonly dependents?: Readonly<Record<string, Dependent>>;
  /**
   * The parents whose rows the layer writes, for `lockRow` to lock first. Both kinds count on a destroy; otherwise,
   * `'move'` only when the record gets another parent, and `'write'` on any change.
   */
  readonly parentUpdates?: Readonly<Record<string, 'move' | 'write'>>;
}

/**
 * The row that a foreign key names. Its writes pass the parent's decorators by, and keep a loaded parent in step.
 *
 * @example
 * for (const album of tools.association('album').parentRows(write.values)) await album.update({ isDirty: true });
 */
export interface ParentRow {
  /** As in `RecordTools`, where the foreign key copies the parent's primary key. */
  readonly rowId: string;
  lock(): Promise<void>;
  update(attributes: Readonly<Record<string, unknown>>): Promise<void>;
  increment(counter: string, by: number): Promise<void>;
}

/**
 * An association's metadata, with every default filled in.
 *
 * @example
 * Album.reflectOn('photos').foreignKey; // 'albumId'
 */
export interface Reflection {
  readonly name: string;
  readonly kind: 'belongsTo' | 'hasOne' | 'hasMany' | 'hasAndBelongsToMany';
  readonly isCollection: boolean;
  /** Whether its commands are refused: it is declared `readonly`, or no single row stands for a link. */
  readonly isReadonly: boolean;
  readonly owner: ModelClass;
  /** The associated model. A polymorphic `belongsTo` has `targets` instead. */
  readonly target: ModelClass | undefined;
  /** A polymorphic `belongsTo`'s models, by stored name. */
  readonly targets: Readonly<Record<string, ModelClass>> | undefined;
  /** The attribute that holds the parent's key; for `hasAndBelongsToMany`, the owner's column in the join table. */
  readonly foreignKey: string | undefined;
  /** The attribute that holds a polymorphic parent's stored name. */
  readonly foreignType: string | undefined;
  /** The parent's attribute that the foreign key copies. */
  readonly primaryKey: string | undefined;
  readonly joinTable: string | undefined;
  readonly associationForeignKey: string | undefined;
  readonly through: Reflection | undefined;
  readonly source: Reflection | undefined;
  readonly inverse: Reflection | undefined;
}

/**
 * One record's association, as a behaviour needs it. Records come decorated, as they would from the accessor.
 *
 * @example
 * const unsaved = recordTools(album).association('photos').inMemory().filter((photo) => photo.isNew);
 */
export interface AssociationTools {
  readonly reflection: Reflection;
  /** The records that it holds now, loaded or not. It runs no SQL. */
  inMemory(): AnyRecord[];
  /** Gives a record this association's decorators, if it holds that record. */
  decorateIfHeld(record: AnyRecord): AnyRecord;
  /** Whether a record is marked for destruction. */
  isMarked(record: AnyRecord): boolean;
  /** The records that the database has for it now, as the objects already held where there are any. */
  inDatabase(): Promise<AnyRecord[]>;
  /** Whether the database has any record for it. */
  exists(): Promise<boolean>;
  /** On a `belongsTo`: the parents that these sets of the child's attributes name. A null key names none. */
  parentRows(...children: Readonly<Record<string, unknown>>[]): ParentRow[];
  /** On a `belongsTo`: takes one from the counter of the parent that the attributes `from` name, and adds one to that of `to`. */
  moveCount(
    counter: string,
    from: Readonly<Record<string, unknown>>,
    to: Readonly<Record<string, unknown>>,
  ): Promise<void>;
  /**
   * Destroys marked members, calls `save` on each other one with its position, and stores the links that were waiting.
   * With `batching`, new members of a collection that follow each other may share their statements.
   */
  flush(save: (record: AnyRecord, index: number) => Promise<unknown> | undefined, batching?: Batching): Promise<void>;
  /** Lets go of every associated record, for an owner that is being destroyed. Those that `spare` names are not destroyed. */
  release(how: Exclude<Dependent, 'restrict'>, spare: (record: AnyRecord) => boolean): Promise<void>;
}

/** How `flush` gathers the inserts of new members. If one of their saves gives `false`, the caller must roll back. */
export interface Batching {
  /** Offers a member a place in a batch. If this gives nothing, the member goes to `flush`'s own `save`. */
  join(record: AnyRecord, index: number): BatchedSave | undefined;
  /** Batches even where a layer, the model or the table could tell. */
  readonly isForced?: boolean | undefined;
  /**
   * Promises that an error from `flush` rolls the current transaction back. Otherwise each batch takes a savepoint,
   * and one that fails is undone. Unless it is forced, its members then go to `flush`'s own `save`.
   */
  readonly rollsBackOnError?: boolean | undefined;
}

export interface BatchedSave {
  /** The member, with all the layers that `save` goes through. */
  readonly record: AnyRecord;
  save(): Promise<boolean>;
  /** Is called if the batch was undone, before the member goes to `flush`'s own `save`. */
  forget?(): void;
}
