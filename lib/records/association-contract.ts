// What records need of associations. It is declared here so that imports run one way, from associations to records.
import type { AssociationTools, Reflection } from './association-types';
import type { Attribute } from './columns/attribute';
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
  /** Makes the checks that need other associations, which in turn may need this one. */
  verify(): void;
  createAssociation(owner: RecordState): Association;
  /** Loads the association for each owner that lacks it. `within` lists the declared preloads under way. */
  preload(owners: readonly AnyRecord[], within: readonly LiveReflection[]): Promise<void>;
}

export interface Way {
  /** The query for the rows, yet to be given its owners. */
  readonly spec: QuerySpec;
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
  decoratedFor(decoratedOwner: AnyRecord): AssociationTools & { readonly proxy: object };
  /** Takes the record on the other side of an inverse. */
  adopt(record: AnyRecord): void;
  reset(): void;
}
