import type { Association } from '../records/association-contract';
import type { AssociationRule } from '../records/association-types';
import type { Filter } from '../records/filters/filter';
import type { ModelInfo } from '../records/model/model-info';
import type { RecordState } from '../records/record-state';
import { withLentRules } from '../records/tools/lent-rules';
import type { AnyRecord } from '../records/types';
import type { CachedRecord } from './cached-record';
import type { DecoratedAssociation } from './decorated-association';
import type { BaseReflection } from './reflections/base-reflection';

/** One record's load state for one association. All decorated forms of the record share it. */
export abstract class BaseAssociation<Form extends DecoratedAssociation = DecoratedAssociation> implements Association {
  abstract readonly reflection: BaseReflection;
  abstract readonly owner: RecordState;
  /** Rises with each change, so that a load which overlapped one can be done again. */
  version = 0;
  // Most records are only ever seen one way, which spares them a WeakMap.
  #firstForm: Form | undefined;
  #otherForms: WeakMap<AnyRecord, Form> | undefined;

  /** Whether the association has been read under this filter. Forms with different filters each load it once. */
  abstract isLoadedFor(filter: Filter): boolean;
  /** The entry for this record object, as opposed to another copy of its row. */
  abstract entryOf(state: RecordState): CachedRecord | undefined;
  abstract reset(): void;
  /** The model to load, unless the owner names none. */
  abstract modelToLoad(): ModelInfo | undefined;
  /** Takes what the database has under this filter. */
  abstract fill(records: readonly RecordState[], filter: Filter): void;
  abstract adopt(record: AnyRecord): void;
  protected abstract createDecorated(decoratedOwner: AnyRecord, rules: readonly AssociationRule[]): Form;

  decoratedFor(decoratedOwner: AnyRecord): Form {
    const decorated =
      this.#firstForm?.decoratedOwner === decoratedOwner ? this.#firstForm : this.#otherForm(decoratedOwner);
    const rules = withLentRules(decorated.rules, decoratedOwner, this.owner);
    return rules === decorated.rules ? decorated : this.createDecorated(decoratedOwner, rules);
  }

  #otherForm(decoratedOwner: AnyRecord): Form {
    if (!this.#firstForm)
      return (this.#firstForm = this.createDecorated(decoratedOwner, decoratedOwner.associationRules));
    let decorated = (this.#otherForms ??= new WeakMap()).get(decoratedOwner);
    if (!decorated)
      this.#otherForms.set(
        decoratedOwner,
        (decorated = this.createDecorated(decoratedOwner, decoratedOwner.associationRules)),
      );
    return decorated;
  }
}
