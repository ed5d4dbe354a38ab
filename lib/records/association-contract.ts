// What records need of associations. It is declared here so that imports run one way, from associations to records.
import type { AssociationRule, AssociationTools, Reflection } from './association-types';
import type { Attribute } from './columns/attribute';
import type { DatabaseSession } from './database';
import type { Filter } from './filters/filter';
import type { ModelInfo } from './model/model-info';
import type { Table } from './model/table';
import type { Condition } from './queries/conditions';
import type { QuerySpec } from './queries/query-spec';
import type { RecordState } from './record-state';
import type { AnyRecord } from './types';

export interface Declaration {
  reflect(owner: ModelInfo, name: string): LiveReflection;
}

export interface LiveReflection extends Reflection {
  readonly targetModels: readonly ModelInfo[];
  /** The keys that `createTables` should index and constrain. */
  readonly references: readonly Reference[];
  /** The join table's column that names the owner, whose rows go when the owner does. */
  readonly ownerLinks: Reference | undefined;
  /** The way from an owner's row to those of one of `targetModels`. */
  wayTo(target: ModelInfo): Way;
  /** The filter for the rows of one of `targetModels`, when their owner has these rules. */
  filterFor(target: ModelInfo, rules: readonly AssociationRule[], session: DatabaseSession): Filter;
  /** Makes the checks that need other associations, which in turn may need this one. */
  verify(): void;
  createAssociation(owner: RecordState): Association;
  /** Loads the association for each owner that lacks it. `within` lists the declared preloads under way. */
  preload(owners: readonly AnyRecord[], within: readonly LiveReflection[]): Promise<void>;
}

/** An association's query, yet to be given its owners and their filter. */
export type DeclaredQuery = Omit<QuerySpec, 'filter'>;

export interface Way {
  readonly spec: DeclaredQuery;
  readonly ownerKey: Attribute;
  /** What an owner must meet to lead there: a polymorphic key's type. */
  readonly ownerConditions: readonly Condition[];
}

export interface Reference {
  readonly table: Table;
  readonly attribute: Attribute;
  readonly typeAttribute?: Attribute | undefined;
  /** Missing where the parent is polymorphic. */
  readonly parent?: { readonly table: Table; readonly attribute: Attribute } | undefined;
}

export interface Association {
  /** The association with the rules of one form of its owner, bare or decorated. */
  decoratedFor(decoratedOwner: AnyRecord): AssociationTools & { readonly proxy: object; shown(): AnyRecord[] };
  /** Takes the record on the other side of an inverse. */
  adopt(record: AnyRecord): void;
  reset(): void;
}
