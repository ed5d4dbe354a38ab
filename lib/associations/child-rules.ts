import type { DecoratorList } from '../decoration/decorator-list';
import type { AssociationRule } from '../records/association-types';
import { Filter } from '../records/filters/filter';
import { checkRowConfined, outsideError, rowMeets } from '../records/filters/in-memory';
import { ModelLayers } from '../records/filters/model-layers';
import type { ModelInfo } from '../records/model/model-info';
import { rowsOf } from '../records/queries/conditions';
import { wholeTable } from '../records/queries/query-spec';
import { readCount } from '../records/queries/read-rows';
import type { RecordState } from '../records/record-state';
import type { AnyRecord } from '../records/types';
import { InUseCase } from '../records/use-cases/in-use-case';
import type { BaseAssociation } from './base-association';
import type { CachedRecord } from './cached-record';
import { asList, childDecorators, decorateOnce } from './child-decorators';

/** What the rules of one form of an owner mean for one association's records: their layers, and so their filter. */
export class ChildRules {
  readonly #decorators: readonly DecoratorList[];
  readonly #useCase: AssociationRule | undefined;
  /** One for each of the reflection's target models, made at its first use. */
  #filters: Filter[] | undefined;

  constructor(
    private readonly association: BaseAssociation,
    private readonly rules: readonly AssociationRule[],
  ) {
    this.#decorators = childDecorators(rules, association.reflection.name);
    this.#useCase = rules.findLast(({ everyChild }) => everyChild);
  }

  /** The filter for the model that the owner names now. */
  get filter(): Filter {
    const { reflection, owner } = this.association;
    const model = this.rules.length === 0 ? undefined : reflection.knownModelFor(owner);
    return model ? this.filterFor(model) : Filter.none;
  }

  filterFor(model: ModelInfo): Filter {
    if (this.rules.length === 0) return Filter.none;
    const { reflection, owner } = this.association;
    const filters = (this.#filters ??= []);
    return (filters[reflection.targetModels.indexOf(model)] ??= reflection.filterFor(model, this.rules, owner.session));
  }

  /** Drops the filters, so that the layers are asked again. Their conditions may depend on the time. */
  renewFilters(): void {
    if (this.#filters?.some(({ isNarrowing }) => isNarrowing)) this.#filters = undefined;
  }

  decorate(record: AnyRecord, state: RecordState): AnyRecord {
    let decorated = record;
    for (const list of this.#decorators) decorated = decorateOnce(list, decorated, state);
    return decorated;
  }

  /** What to cache for a record that this form was given. */
  entryFor(record: AnyRecord, state: RecordState): CachedRecord {
    const isOwn = this.#useCase && record !== state.record && InUseCase.ruleOf(record) === this.#useCase;
    return { record, state, cameBy: isOwn ? this.#useCase : undefined };
  }

  /** What to decorate. The layers that another use case left in the cache, such as its tenant, must not come along. */
  recordOf({ record, state, cameBy }: CachedRecord): AnyRecord {
    const isForeign = cameBy && cameBy !== this.#useCase && (this.#useCase ?? cameBy.isNarrowing);
    return isForeign ? state.record : record;
  }

  /** Refuses to delete records, or to clear their keys, in bulk if one of their layers must see every write. */
  checkUnwatched(how: 'delete' | 'nullify'): void {
    const model = this.association.modelToLoad();
    const call = `The '${how}' of ${this.association.reflection.label}`;
    if (model) this.filterFor(model).checkUnwatched(model, call, "Use 'destroy'");
  }

  /** A link may be stored in a row that has no layers to refuse it, such as a join row, so both its ends are checked. */
  checkOwnerConfined(): void {
    const { owner, reflection } = this.association;
    checkRowConfined(this.#ownerFilter(), owner, reflection.label, 'cannot be changed');
  }

  checkChildConfined(child: RecordState): void {
    checkRowConfined(this.#childFilter(child), child, this.association.reflection.label, 'cannot hold it');
  }

  /** Asks the database about the ends of join rows that memory cannot judge, such as a record that was read in part. */
  async confirmConfined(children: readonly RecordState[]): Promise<void> {
    const { owner, reflection } = this.association;
    for (const state of [owner, ...children]) {
      for (const condition of (state === owner ? this.#ownerFilter() : this.#childFilter(state)).confines) {
        if (rowMeets(state, condition)) continue;
        const row = { ...wholeTable(state.model, Filter.none), conditions: [...rowsOf([state]), condition] };
        if ((await readCount(state.session, row)) === 0)
          throw outsideError(state, condition, `${reflection.label} cannot be changed`);
      }
    }
  }

  #ownerFilter(): Filter {
    if (!this.#useCase?.isNarrowing) return Filter.none;
    return new Filter([ModelLayers.of(asList(this.#useCase.everyChild!), this.association.owner.model)]);
  }

  #childFilter(child: RecordState): Filter {
    if (this.#decorators.length === 0) return Filter.none;
    return this.filterFor(this.association.reflection.targetModels.find((model) => child.model.is(model))!);
  }
}
