import type { Issue } from '../errors/issue';
import type { MaybePromise } from '../support/maybe-promise';
import { runValidator } from '../validation/run-validator';
import type { ValidatorLike } from '../validation/validator';
import { attached } from '../writes/attachments';
import { listening } from '../writes/listeners';
import type { RecordWrite } from '../writes/types';
import type { AssociationRule, AssociationTools } from './association-types';
import { lendRule } from './lent-rules';
import { type RecordState, stateOf } from './record-state';
import { copyParentKeys, UNSAVED_PARENT } from './saving/awaited-parents';
import type { AnyRecord, ModelClass } from './types';

/**
 * What a behaviour may need beyond a record's own members. The stock behaviours use nothing else.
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
  /** The name of the primary key. */
  readonly keyName: string;
  /** Whether the record is new, is changed, or has a parent's key still to copy. */
  readonly needsSave: boolean;
  /** An attribute as it was last read or written. `undefined` on a new record. */
  storedValue(name: string): unknown;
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

class Tools implements RecordTools {
  constructor(
    private readonly record: AnyRecord,
    private readonly state: RecordState,
  ) {}

  get bare(): AnyRecord {
    return this.state.record;
  }

  get model(): ModelClass<AnyRecord> {
    return this.state.model.Class as ModelClass<AnyRecord>;
  }

  get attributeNames(): string[] {
    return this.state.model.table.names;
  }

  get associationNames(): readonly string[] {
    return this.state.model.associationNames;
  }

  get keyName(): string {
    return this.state.model.key.name;
  }

  get needsSave(): boolean {
    return this.state.needsSave;
  }

  storedValue(name: string): unknown {
    return this.state.storedValue(this.state.model.attribute(name));
  }

  checkAttribute(name: string): void {
    this.state.model.attribute(name);
  }

  assignUntilRollback(name: string, value: unknown): void {
    this.state.assignUntilRollback(this.state.model.attribute(name), value);
  }

  assignStored(name: string, value: unknown): void {
    this.state.assignStored(this.state.model.attribute(name), value);
  }

  copyParentKeys(): void {
    copyParentKeys(this.state);
  }

  requiredParents(): AnyRecord[] {
    const required = this.state.awaitedParents.filter(
      ({ foreignKey, parent }) => parent.isNew && !foreignKey.settings.isNullable,
    );
    return required.map(({ parent }) => parent.record);
  }

  parentAwaitedBy({ path, message }: Issue): string | undefined {
    if (message === UNSAVED_PARENT) return path;
    return this.state.awaitedParents.find(({ foreignKey, parent }) => parent.isNew && foreignKey.name === path)?.path;
  }

  holdCommit(): () => void {
    return this.state.session.current?.unfinishedSaves.add() ?? (() => undefined);
  }

  trackWrites<Result>(layer: object, writes: RecordWrite[], call: () => Result): Result {
    const from = { layer, target: this.record };
    return attached(listening(this.state, { from, hear: (write) => writes.push(write) }), call);
  }

  lendRule<Result>(rule: AssociationRule, call: () => Promise<Result>): Promise<Result> {
    return lendRule(this.record, this.state, rule, call);
  }

  issuesFrom(validator: ValidatorLike<AnyRecord>): MaybePromise<readonly Issue[]> {
    copyParentKeys(this.state);
    return runValidator(validator, this.record);
  }

  association(name: string): AssociationTools {
    if (!this.state.model.associationNames.includes(name)) this.state.model.reflectOn(name);
    return this.state.association(name).decoratedFor(this.record);
  }

  associationsInUse(): string[] {
    return this.state.associationsInUse;
  }
}

/**
 * The tools for writing a behaviour around a record, bare or decorated.
 *
 * @example
 * recordTools(this.record).assignUntilRollback('slug', slugify(this.record.title));
 */
export function recordTools(record: AnyRecord): RecordTools {
  return new Tools(record, stateOf(record, 'This decorator'));
}
