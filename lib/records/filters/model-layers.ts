import { layerOf } from '../../decoration/decorator-entries';
import type { DecoratorList } from '../../decoration/decorator-list';
import { type LayerClass, pendingDependency } from '../../decoration/protocol';
import { stackOf } from '../../decoration/stack';
import { traitOf, whereOf } from '../../decoration/traits';
import type { DecoratorLike } from '../../decoration/types';
import { Wrapper } from '../../decoration/wrap';
import { BedeckError } from '../../errors/bedeck-error';
import { isPlainObject } from '../../support/type-tests';
import type { AssociationRule } from '../association-types';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import { type Condition, parseConditions } from '../queries/conditions';
import { RecordState } from '../record-state';
import type { AnyRecord } from '../types';

/** On a use case, which is a decorator of records of any model: a method that gives one model's decorators. */
export const DECORATORS_FOR: unique symbol = Symbol.for('bedeck.decoratorsFor');

interface Layer {
  readonly Class: LayerClass;
  readonly args: readonly unknown[];
}

/** A layer that has the `where` trait. */
export interface Narrowing {
  readonly name: string;
  readonly confinesWrites: boolean;
  conditions(): Condition[];
}

const known = new WeakMap<DecoratorList, Map<ModelInfo, ModelLayers>>();

/** What can be told, before there is any record, of the layers that a list would give one model's records. */
export class ModelLayers {
  readonly narrowings: readonly Narrowing[];
  /** The name of a layer that has the trait `seesEveryWrite`. */
  readonly watcher: string | undefined;
  readonly #model: ModelInfo;
  readonly #layers: readonly Layer[];
  readonly #hasHandWritten: boolean;
  #rules: readonly AssociationRule[] | undefined;

  private constructor(list: DecoratorList, model: ModelInfo) {
    const layers = opened(list, model).map(layerOf);
    this.#model = model;
    this.#layers = layers.filter((layer) => layer !== undefined);
    this.#hasHandWritten = this.#layers.length < layers.length;
    this.narrowings = this.#layers.flatMap((layer) => narrowingOf(layer, model) ?? []);
    this.watcher = this.#layers.find(({ Class }) => traitOf(Class, 'seesEveryWrite'))?.Class.name;
  }

  static of(list: DecoratorList, model: ModelInfo): ModelLayers {
    let byModel = known.get(list);
    if (!byModel) known.set(list, (byModel = new Map<ModelInfo, ModelLayers>()));
    let layers = byModel.get(model);
    if (!layers) byModel.set(model, (layers = new ModelLayers(list, model)));
    return layers;
  }

  /** A rule belongs to an instance, so each layer that has one is built around an empty record that nothing else sees. */
  rules(session: DatabaseSession): readonly AssociationRule[] {
    return (this.#rules ??= this.#layers.flatMap(({ Class, args }) => {
      if (!('associationRules' in Class.prototype)) return [];
      const empty = this.#model.definition.construct(new RecordState(session, this.#model, undefined));
      try {
        return (new Class(empty, ...args) as AnyRecord).associationRules;
      } catch {
        // A layer may rely on those beneath it. Wrong arguments are reported when it is given a real record.
        return [];
      }
    }));
  }

  /** Refuses a layer whose traits no query could have obeyed, because only a hand-written `decorate` knew of it. */
  checkApplied(given: AnyRecord, decorated: AnyRecord): void {
    if (!this.#hasHandWritten) return;
    for (let stack = stackOf(decorated); stack && stack.proxy !== given; stack = stack.inner) {
      const { args } = stack;
      const Class = stack.shape.classes.at(-1)!;
      if (!traitOf(Class, 'where') && !traitOf(Class, 'seesEveryWrite')) continue;
      const isSame = (other: readonly unknown[]) => other === args || other.length + args.length === 0;
      if (this.#layers.some((layer) => layer.Class === Class && isSame(layer.args))) continue;
      throw new BedeckError(
        'INVALID_DECORATOR',
        `${Class.name} governs the queries of ${this.#model.name}, but they cannot find it inside a hand-written decorate(). ` +
          'List it directly, or in a DecoratorList. To name a list that is defined later, use a getter.',
      );
    }
  }
}

function opened(list: Iterable<DecoratorLike>, model: ModelInfo): DecoratorLike[] {
  return [...list].flatMap((entry) => {
    const own = (entry as { [DECORATORS_FOR]?: (model: ModelInfo) => DecoratorList })[DECORATORS_FOR]?.(model);
    return own ? opened(own, model) : [entry];
  });
}

function narrowingOf({ Class, args }: Layer, model: ModelInfo): Narrowing | undefined {
  const where = whereOf(Class, args);
  if (!where) return undefined;
  const conditions = () => {
    // This throws the error that says how to resolve the dependency.
    if (args.some(pendingDependency)) new Wrapper(Class, args).decorate({});
    const given = where();
    const missing = isPlainObject(given) && Object.keys(given).find((name) => !model.table.find(name));
    if (typeof missing !== 'string') return parseConditions(model, given);
    throw new BedeckError(
      'UNKNOWN_ATTRIBUTE',
      `${Class.name} narrows by "${missing}", and ${model.name} has no such attribute. ` +
        `Add it, or give ${Class.name} only to the models that have it: with([A, B], ...).`,
    );
  };
  return { name: Class.name, confinesWrites: traitOf(Class, 'confinesWrites') === true, conditions };
}
