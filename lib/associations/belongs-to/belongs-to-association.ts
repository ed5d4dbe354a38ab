import { layersOf } from '../../decoration/introspection';
import type { AssociationRule } from '../../records/association-types';
import { keyText } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { type RecordState, stateOf } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';
import { BaseAssociation } from '../base-association';
import type { BelongsToReflection } from '../reflections/belongs-to-reflection';
import { DecoratedBelongsTo } from './decorated-belongs-to';

interface Parent {
  readonly record: AnyRecord;
  readonly state: RecordState;
}

/** Caches a parent for as long as the owner's key names it. No assignment or rollback has to tell it anything. */
export class BelongsToAssociation extends BaseAssociation<DecoratedBelongsTo> {
  #parent: Parent | undefined;
  /** The parent that the stored row names, while another is waiting to be saved. */
  #former: Parent | undefined;
  /** The key for which there turned out to be no parent. */
  #emptyFor: string | undefined;

  constructor(
    readonly reflection: BelongsToReflection,
    readonly owner: RecordState,
  ) {
    super();
  }

  get isLoaded(): boolean {
    return this.current !== undefined || (this.#emptyFor !== undefined && this.#emptyFor === this.#keyNow());
  }

  get current(): Parent | undefined {
    return this.#isNamed(this.#parent) ? this.#parent : this.#isNamed(this.#former) ? this.#former : undefined;
  }

  cached(): RecordState[] {
    return [this.#parent, this.#former].flatMap((parent) => parent?.state ?? []);
  }

  cachedFormOf(state: RecordState): AnyRecord | undefined {
    const { current } = this;
    return current?.state === state ? current.record : undefined;
  }

  modelToLoad(): ModelInfo | undefined {
    return this.reflection.modelNamedBy(this.owner);
  }

  fill([state]: readonly RecordState[]): void {
    this.cache(state?.record ?? null);
    const parent = this.#parent;
    this.owner.session.onUndo(() => {
      if (this.#parent === parent) this.#parent = this.#emptyFor = undefined;
    });
  }

  /** Keeps a parent that is already there, unless this is the same record with more decorators. */
  adopt(record: AnyRecord): void {
    if (this.#parent?.record === record) return;
    const { current } = this;
    if (!current || (current.state === stateOf(record) && layersOf(record) > layersOf(current.record)))
      this.cache(record);
  }

  cache(record: AnyRecord | null): void {
    const previous = this.#parent;
    const state = record && stateOf(record);
    if (
      previous &&
      previous.state !== state &&
      this.reflection.keyFor(previous.state.model)!.isStored(this.owner, previous.state)
    )
      this.#former = previous;
    if (this.#former?.state === state) this.#former = undefined;
    this.#parent = record ? { record, state: state! } : undefined;
    this.#emptyFor = record ? undefined : this.#keyNow();
    this.version++;
  }

  /** Has a rollback put the cache back as it is now. */
  restoreOnRollback(): void {
    const before = [this.#parent, this.#former, this.#emptyFor] as const;
    this.owner.session.onUndo(() => ([this.#parent, this.#former, this.#emptyFor] = before));
  }

  reset(): void {
    this.restoreOnRollback();
    // An unsaved parent exists nowhere else, so it cannot be loaded again.
    const isAwaited = this.owner.awaitedParents.some(({ parent }) => parent === this.#parent?.state);
    if (!isAwaited) this.#parent = undefined;
    this.#former = this.#emptyFor = undefined;
    this.version++;
  }

  protected createDecorated(decoratedOwner: AnyRecord, rules: readonly AssociationRule[]): DecoratedBelongsTo {
    return new DecoratedBelongsTo(this, decoratedOwner, rules);
  }

  #isNamed(parent: Parent | undefined): boolean {
    if (!parent) return false;
    const { model } = parent.state;
    return this.reflection.keys.some((entry) => model.is(entry.model) && entry.key.points(this.owner, parent.state));
  }

  #keyNow(): string {
    const { record } = this.owner;
    const { foreignKey, foreignType } = this.reflection;
    return JSON.stringify([keyText(record[foreignKey]), foreignType && record[foreignType]]);
  }
}
