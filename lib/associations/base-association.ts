import type { Association } from '../records/association-contract';
import type { AssociationRule } from '../records/association-types';
import type { ModelInfo } from '../records/model/model-info';
import type { RecordState } from '../records/record-state';
import type { AnyRecord } from '../records/types';
import type { AssociationView } from './decorated-association';
import type { BaseReflection } from './reflections/base-reflection';

/** One record's load state for one association. All decorated forms of the record share it. */
export abstract class BaseAssociation<View extends AssociationView = AssociationView> implements Association {
  abstract readonly reflection: BaseReflection;
  abstract readonly owner: RecordState;
  abstract readonly isLoaded: boolean;
  /** Rises with each change, so that a load which overlapped one can be done again. */
  version = 0;
  // Most records are only ever seen one way, which spares them a WeakMap.
  #firstView: View | undefined;
  #otherViews: WeakMap<AnyRecord, View> | undefined;

  /** This very record as it is held, if it is. */
  abstract heldFormOf(state: RecordState): AnyRecord | undefined;
  abstract reset(): void;
  /** The model to load, unless the owner names none. */
  abstract modelToLoad(): ModelInfo | undefined;
  /** Takes what the database has. */
  abstract fill(records: readonly RecordState[]): void;
  abstract adopt(record: AnyRecord): void;
  protected abstract createView(holder: AnyRecord, rules: readonly AssociationRule[]): View;

  seenFrom(holder: AnyRecord): View {
    const view = this.#firstView?.holder === holder ? this.#firstView : this.#otherView(holder);
    const lent = this.owner.extras?.lentRules;
    if (!lent?.some((rule) => !view.rules.includes(rule))) return view;
    return this.createView(holder, [...new Set([...view.rules, ...lent])]);
  }

  #otherView(holder: AnyRecord): View {
    if (!this.#firstView) return (this.#firstView = this.createView(holder, holder.associationRules));
    let view = (this.#otherViews ??= new WeakMap()).get(holder);
    if (!view) this.#otherViews.set(holder, (view = this.createView(holder, holder.associationRules)));
    return view;
  }
}
