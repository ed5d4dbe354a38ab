import type { EntityManager, EntityMetadata, EntityProperty } from '@mikro-orm/core';
import type { OrmHost } from '../orm-host';

// These describe what versions 6 and 7 have in common, which neither one's own types do.

/** A transaction of Knex in version 6, or of Kysely in 7. */
export type Context = object;

export interface MikroHandle {
  readonly context: Context | undefined;
  /** The entity manager that `native` is forked from. */
  readonly em: EntityManager;
  /** Whether `em` is in the middle of a flush, and so has to join any transaction that a layer opens. */
  readonly isFlushing?: true;
  fork?: EntityManager;
}

export type MikroHost = OrmHost<MikroHandle>;

/** Values by the name of their property, in the form in which MikroORM sends them to the database. */
export type Row = Record<string, unknown>;

export interface Entity extends Record<string, unknown> {
  /** What `wrap(entity, true)` gives. Importing that would load a second MikroORM where Bedeck's build is not the application's. */
  readonly __helper: {
    readonly __meta: Meta;
    /** Stands for a new entity's key in the payloads of its children. */
    readonly __identifier?: Identifier | Identifier[];
    isInitialized(): boolean;
    getPrimaryKey(convertCustomTypes?: boolean): unknown;
    getPrimaryKeys(): unknown[] | null;
    getSchema(): string | undefined;
    toReference(): object;
  };
}

interface Identifier {
  setValue(value: unknown): void;
}

export interface Meta extends EntityMetadata<Row> {
  /** Version 7, under table-per-type inheritance: the properties that this class's own table has. */
  readonly ownProps?: readonly Property[];
  readonly inheritanceType?: string;
  readonly tptParent?: Meta;
}

export interface Property extends EntityProperty<Row> {
  /** Version 7: the property that a relation points at, where that is not the key. */
  readonly targetKey?: string;
  /** Version 7: the classes of a polymorphic relation. */
  readonly discriminatorMap?: Record<string, { readonly prototype: Entity }>;
}

export interface ChangeSet {
  readonly entity: Entity;
  readonly meta: Meta;
  readonly type: string;
  readonly payload: Row;
  readonly originalEntity?: Row;
  /** Version 7: those of the entity's other tables, nearest first. */
  tptChangeSets?: ChangeSet[];
  getPrimaryKey(asObject: true): Row | null;
}

/** A flush's change sets, by their type and then by their table. */
export type Groups = Record<string, Map<unknown, ChangeSet[]>>;

/** Properties that MikroORM has taken off an entity, to write them by a later statement. A lone name is a collection's. */
export type ExtraUpdate = [entity: Entity, names: string[] | string, values: unknown[]];

export interface ChangedCollection {
  readonly property: Property;
  getItems(mustBeLoaded: false): Entity[];
  /** Its items as they were loaded. Nothing if they were replaced without being loaded. */
  getSnapshot(): Entity[] | undefined;
}

export interface UnitOfWork {
  getCollectionUpdates(): ChangedCollection[];
  getChangeSets(): ChangeSet[];
  getById(name: never, key: unknown, schema: string | undefined, isConverted: true): Entity | undefined;
  getExtraUpdates(): Set<ExtraUpdate>;
  getOriginalEntityData(entity: object): Row | undefined;
  computeChangeSet(entity: object, type?: string): void;
  unsetIdentity(entity: object): void;
  getChangeSetPersister(): Persister;
}

export interface Persister {
  executeUpdates(changeSets: ChangeSet[], isBatched: boolean, options: StatementOptions): Promise<void>;
  executeDeletes(changeSets: ChangeSet[], options: StatementOptions): Promise<void>;
}

export interface StatementOptions {
  readonly ctx?: Context | undefined;
}
