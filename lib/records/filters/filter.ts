import { bulkWriteRefused } from '../../errors/bulk-write-refused';
import type { AssociationRule } from '../association-types';
import { keyText } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import { type Condition, expressionSql } from '../queries/conditions';
import { compilerFor } from '../queries/plan';
import type { ModelLayers, Narrowing } from './model-layers';

/** A condition of the `where` trait, and the layer that it is from. */
export type FilterCondition = Condition & { readonly from: Narrowing };

const NONE: readonly never[] = [];

/** What the layers of a query's records ask of that query. Every `QuerySpec` has one. */
export class Filter {
  /** For bare records, and for the library's own statements about a row that the caller already holds. */
  static readonly none = new Filter(NONE);
  /** Whether it, or the filter of a table that it passes through, has conditions. */
  readonly isNarrowing: boolean;
  #conditions: readonly FilterCondition[] | undefined;
  #key: string | undefined;

  constructor(
    private readonly layers: readonly ModelLayers[],
    /** One for each table that an association passes through, from its owner on. */
    readonly middles: readonly Filter[] = NONE,
  ) {
    this.isNarrowing =
      layers.some(({ narrowings }) => narrowings.length > 0) || middles.some((each) => each.isNarrowing);
  }

  /** The layers are asked only once, so that a statement and the values that are bound to it agree. */
  get conditions(): readonly FilterCondition[] {
    if (!this.isNarrowing) return NONE;
    return (this.#conditions ??= this.layers
      .flatMap(({ narrowings }) => narrowings)
      .flatMap((from) => from.conditions().map((condition) => ({ ...condition, from }))));
  }

  /** The conditions of the layers that have the trait `confinesWrites`. */
  get confines(): readonly FilterCondition[] {
    return this.isNarrowing ? this.conditions.filter(({ from }) => from.confinesWrites) : NONE;
  }

  /** Equal for filters that let the same rows through. It is empty if that is all of them. */
  get key(): string {
    if (!this.isNarrowing) return '';
    return (this.#key ??= JSON.stringify([this.conditions.map(textOf).sort(), this.middles.map(({ key }) => key)]));
  }

  get watcher(): string | undefined {
    return this.layers.find(({ watcher }) => watcher !== undefined)?.watcher;
  }

  /** A copy that asks the layers again, since their conditions may depend on the time. */
  renewed(): Filter {
    return new Filter(
      this.layers,
      this.middles.map((each) => each.renewed()),
    );
  }

  /** The rules that the records would have for their own associations. */
  rules(session: DatabaseSession): readonly AssociationRule[] {
    return this.layers.flatMap((layers) => layers.rules(session));
  }

  /** Refuses a statement that writes rows without their layers, if one of those must see every write. */
  checkUnwatched(model: ModelInfo, call: string, instead: string): void {
    if (this.watcher !== undefined) throw bulkWriteRefused(call, model.name, this.watcher, instead);
  }
}

function textOf(condition: Condition): string {
  const texts = (values: unknown) => [values].flat().map(keyText);
  if (condition.attribute)
    return JSON.stringify([condition.attribute.name, condition.test, condition.isNegated, texts(condition.value)]);
  const { sql, parameters } = expressionSql(condition).compile(compilerFor('postgres'));
  return JSON.stringify([sql, parameters.map(texts)]);
}
