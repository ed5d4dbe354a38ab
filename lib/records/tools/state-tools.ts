import type { Issue } from '../../errors/issue';
import type { MaybePromise } from '../../support/maybe-promise';
import { runValidator } from '../../validation/run-validator';
import type { ValidatorLike } from '../../validation/validator';
import { layerCallOn, outermostLayerCall } from '../../writes/calls/layer-calls';
import { listening } from '../../writes/calls/listeners';
import { saveInTwoParts } from '../saving/two-part-save';
import type { RecordWrite } from '../../writes/types';
import type { AssociationRule, AssociationTools } from '../association-types';
import { identityOf } from '../model/primary-key';
import type { RowLock } from '../queries/query-spec';
import type { RecordState } from '../record-state';
import { copyParentKeys, UNSAVED_PARENT } from '../saving/awaited-parents';
import type { AnyRecord, ModelClass } from '../types';
import { lendRule } from './lent-rules';
import { lockRow } from './lock-row';
import type { RecordTools } from './record-tools';

/** The `RecordTools` of one form of one of Bedeck's own records. */
export class StateTools implements RecordTools {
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

  get attributeNames(): readonly string[] {
    return [...this.state.model.table.names];
  }

  get associationNames(): readonly string[] {
    return this.state.model.associationNames;
  }

  get keyName(): string {
    return this.state.model.key.requireSingle("recordTools' keyName", 'Use keyNames.').name;
  }

  get keyNames(): readonly string[] {
    return this.state.model.key.names;
  }

  get rowId(): string | undefined {
    const identity = identityOf(this.state);
    return typeof identity === 'string' ? this.state.model.key.rowIdOf(identity) : undefined;
  }

  get outermostCall(): object | undefined {
    return outermostLayerCall();
  }

  get needsSave(): boolean {
    return this.state.needsSave;
  }

  storedValue(name: string): unknown {
    return this.state.storedValue(this.state.model.attribute(name));
  }

  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    return this.state.session.database.repository(this.model).exists({ [name]: values });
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
    const running = layerCallOn(this.record);
    const from = running?.layer === layer ? running : { layer, target: this.record };
    return listening(this.state, { from, hear: (write) => writes.push(write) }).attach(call);
  }

  lendRule<Result>(rule: AssociationRule, call: () => Promise<Result>): Promise<Result> {
    return lendRule(this.record, this.state, rule, call);
  }

  lockRow(purpose: RowLock, names: readonly string[], rule?: AssociationRule): ReturnType<RecordTools['lockRow']> {
    return lockRow(this.record, this.state, purpose, names, rule);
  }

  saveInTwoParts(save: () => Promise<boolean>): ReturnType<RecordTools['saveInTwoParts']> {
    return saveInTwoParts(this.state, save, () => this.bare.save({ validate: false }));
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
