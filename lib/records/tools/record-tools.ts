import type { Issue } from '../../errors/issue';
import type { ValidatorLike } from '../../validation/validator';
import type { Persistent, RecordWrite } from '../../writes/types';
import { writerOf } from '../../writes/writer';
import type { AssociationRule, AssociationTools } from '../association-types';
import { stateOf } from '../record-state';
import type { AnyRecord, ModelClass } from '../types';

/**
 * What a behaviour may need beyond a record's own members. The stock behaviours can be written with these.
 *
 * @example
 * if (recordTools(record).needsSave) await record.save();
 */
export interface RecordTools {
  /** The record without its decorators. */
  readonly bare: AnyRecord;
  readonly model: ModelClass<AnyRecord>;
  readonly attributeNames: readonly string[];
  readonly associationNames: readonly string[];
  /** The name of the primary key. It throws if that is composite. */
  readonly keyName: string;
  readonly keyNames: readonly string[];
  /** Equal for all copies of one stored row, and for no other row of the database. `undefined` on a new record. */
  readonly rowId: string | undefined;
  /** Stands for the first decorated call in this call chain, such as the save of the album whose photo this is. */
  readonly outermostCall: object | undefined;
  /** Whether the record is new, is changed, or has a parent's key still to copy. */
  readonly needsSave: boolean;
  /** Whether `changes` holds every difference from the row, as on TypeORM, so that a stale copy's old values are in it. */
  readonly comparesWithRow?: boolean;
  /** Only on another ORM's entity, whose attributes may hold other entities: a value with each replaced by its key. */
  relatedAsKeys?(name: string, value: unknown): unknown;
  /** An attribute as it was last read or written. `undefined` on a new record. */
  storedValue(name: string): unknown;
  /** Whether any row of the model has one of these values. */
  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean>;
  /** Throws the usual error unless the model has this attribute. */
  checkAttribute(name: string): void;
  /** Sets an attribute, and puts it back if the current transaction is rolled back. */
  assignUntilRollback(name: string, value: unknown): void;
  /** The same, for a value that your own SQL has already written: it does not count as a change. */
  assignStored(name: string, value: unknown): void;
  /** Copies the keys of parents that were unsaved when they were set, as the bare `save` would. */
  copyParentKeys(): void;
  /** The unsaved parents, bare, whose keys cannot be left null. */
  requiredParents(): AnyRecord[];
  /** If an issue is only there because a parent has yet to be saved: that parent's association. */
  parentAwaitedBy(issue: Issue): string | undefined;
  /**
   * Locks the row until the transaction ends, and gives the named attributes as it holds them now, or nothing if there
   * is no row. It first locks the parents that `rule`, or a layer beneath, is going to update. Every behaviour thus
   * locks a parent before its child, and no two wait for each other.
   */
  lockRow(
    purpose: 'save' | 'destroy',
    names: readonly string[],
    rule?: AssociationRule,
  ): Promise<Record<string, unknown> | undefined>;
  /**
   * For a record that must be stored before all of its keys are known. It runs `save`, and unless that gives `false`,
   * gives a function that writes the rest later in the transaction. That calls no layer again, but each `withEffect`
   * and `atomically` of the first write hears the second.
   */
  saveInTwoParts(save: () => Promise<boolean>): Promise<false | (() => Promise<boolean>)>;
  /** What a validator finds, once the keys of saved parents are copied. It answers at once if the validator does. */
  issuesFrom(validator: ValidatorLike<AnyRecord>): readonly Issue[] | Promise<readonly Issue[]>;
  /** Keeps the current transaction from committing until the function that this gives is called. `withEffect` does so itself. */
  holdCommit(): () => void;
  /** Collects in `writes` what `call` writes to this record, but not what a nested call of the same `layer` does. Prefer `withEffect` and `atomically`. */
  trackWrites<Result>(layer: object, writes: RecordWrite[], call: () => Result): Result;
  /** Applies a rule to the layers beneath, which cannot see it, in this call chain while `call` runs. */
  lendRule<Result>(rule: AssociationRule, call: () => Promise<Result>): Promise<Result>;
  /** One association. */
  association(name: string): AssociationTools;
  /** The names of the associations that have been used, and so may hold records. */
  associationsInUse(): string[];
}

/**
 * The tools for writing a behaviour around a record, bare or decorated. Another ORM's entity has only some of them,
 * which a test such as `'lockRow' in tools` finds out.
 *
 * @example
 * recordTools(this.record).assignUntilRollback('slug', slugify(this.record.title));
 */
export function recordTools(record: AnyRecord | Persistent): RecordTools {
  return (writerOf(record) ?? stateOf(record, 'This decorator')).toolsFor(record) as RecordTools;
}
