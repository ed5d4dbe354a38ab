import { layersOf } from '../../decoration/introspection';
import type { AssociationRule } from '../../records/association-types';
import { keyText } from '../../records/columns/attribute';
import type { Filter } from '../../records/filters/filter';
import { isWithin } from '../../records/filters/in-memory';
import type { ModelInfo } from '../../records/model/model-info';
import { identityOf } from '../../records/model/primary-key';
import { type RecordState, stateOf } from '../../records/record-state';
import type { Row } from '../../records/saving/row-write';
import type { AnyRecord } from '../../records/types';
import { InUseCase } from '../../records/use-cases/in-use-case';
import { BaseAssociation } from '../base-association';
import { type CachedRecord, MOST_FILTERS } from '../cached-record';
import type { BelongsToReflection } from '../reflections/belongs-to-reflection';
import { DecoratedBelongsTo } from './decorated-belongs-to';

interface Parent extends CachedRecord {
  /** Whether a query gave this parent. Another filter must then ask the database itself, since the row may have changed. */
  readonly wasRead: boolean;
}

/** What the database gave under a filter that narrows. */
interface Answer {
  readonly filterKey: string;
  readonly ownerKey: string;
  readonly state: RecordState | undefined;
  readonly row: Row | undefined;
}

/** Caches a parent for as long as the owner's key names it. No assignment or rollback has to tell it anything. */
export class BelongsToAssociation extends BaseAssociation<DecoratedBelongsTo> {
  #parent: Parent | undefined;
  /** The parent that the stored row names, while another is waiting to be saved. */
  #former: Parent | undefined;
  /** The key for which there turned out to be no parent. */
  #emptyFor: string | undefined;
  #answers: readonly Answer[] | undefined;

  constructor(
    readonly reflection: BelongsToReflection,
    readonly owner: RecordState,
  ) {
    super();
  }

  isLoadedFor(filter: Filter): boolean {
    return this.shownUnder(filter) !== undefined;
  }

  /** Gives `null` if there is no parent within the filter, and nothing if only the database can tell. */
  shownUnder(filter: Filter): Parent | null | undefined {
    const { current } = this;
    if (!current && this.#emptyFor !== undefined && this.#emptyFor === this.#keyNow()) return null;
    if (!filter.isNarrowing) return current;
    const ownerKey = this.#keyNow();
    const answer = this.#answers?.find((each) => each.filterKey === filter.key && each.ownerKey === ownerKey);
    const isConfirmed = current && answer?.state === current.state;
    if (current && (isConfirmed || !current.wasRead)) {
      const verdict = isWithin(filter, current.state, isConfirmed ? answer.row : undefined);
      if (verdict !== undefined) return verdict ? current : null;
    }
    return answer && !answer.state ? null : undefined;
  }

  get current(): Parent | undefined {
    return this.#isNamed(this.#parent) ? this.#parent : this.#isNamed(this.#former) ? this.#former : undefined;
  }

  cached(): RecordState[] {
    return [this.#parent, this.#former].flatMap((parent) => parent?.state ?? []);
  }

  entryOf(state: RecordState): Parent | undefined {
    const { current } = this;
    return current?.state === state ? current : undefined;
  }

  modelToLoad(): ModelInfo | undefined {
    return this.reflection.modelNamedBy(this.owner);
  }

  fill([fresh]: readonly RecordState[], filter: Filter): void {
    const { current } = this;
    // Another form may have edited the record that is cached. A parent that this filter hides stays for the others.
    const isSame = fresh && current && identityOf(current.state) === identityOf(fresh);
    const isKept = filter.isNarrowing && (!fresh || (isSame && isWithin(filter, current.state) !== false));
    if (!isKept) this.#hold(fresh && { record: fresh.record, state: fresh, cameBy: undefined, wasRead: true });
    if (filter.isNarrowing) {
      const state = fresh && isKept ? current!.state : fresh;
      const others = (this.#answers ?? []).filter(({ filterKey }) => filterKey !== filter.key).slice(1 - MOST_FILTERS);
      this.#answers = [...others, { filterKey: filter.key, ownerKey: this.#keyNow(), state, row: state?.stored }];
    }
    const parent = this.#parent;
    this.owner.session.onUndo(this, () => {
      this.#answers = undefined;
      if (!isKept && this.#parent === parent) this.#parent = this.#emptyFor = undefined;
    });
  }

  /** Keeps a parent that is already there, unless this is the same record with more decorators. */
  adopt(record: AnyRecord): void {
    if (this.#parent?.record === record) return;
    const { current } = this;
    if (!current || (current.state === stateOf(record) && layersOf(record) > layersOf(current.record)))
      this.cache(record);
  }

  /** Caches the record on the other side of an inverse. */
  cache(record: AnyRecord): void {
    this.set({ record, state: stateOf(record), cameBy: InUseCase.ruleOf(record) });
  }

  set(entry: CachedRecord | undefined): void {
    if (entry?.state !== this.#parent?.state) this.#answers = undefined;
    this.#hold(entry && { record: entry.record, state: entry.state, cameBy: entry.cameBy, wasRead: false });
  }

  #hold(parent: Parent | undefined): void {
    const previous = this.#parent;
    const state = parent?.state;
    if (
      previous &&
      previous.state !== state &&
      this.reflection.keyFor(previous.state.model)!.isStored(this.owner, previous.state)
    )
      this.#former = previous;
    if (this.#former?.state === state) this.#former = undefined;
    this.#parent = parent;
    this.#emptyFor = parent ? undefined : this.#keyNow();
    this.version++;
  }

  /** Has a rollback put the cache back as it is now. */
  restoreOnRollback(): void {
    const before = [this.#parent, this.#former, this.#emptyFor] as const;
    this.owner.session.onUndo(this, () => ([this.#parent, this.#former, this.#emptyFor] = before));
  }

  reset(): void {
    this.restoreOnRollback();
    // An unsaved parent exists nowhere else, so it cannot be loaded again.
    const isAwaited = this.owner.awaitedParents.some(({ parent }) => parent === this.#parent?.state);
    if (!isAwaited) this.#parent = undefined;
    this.#former = this.#emptyFor = this.#answers = undefined;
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
