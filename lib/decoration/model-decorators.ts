import { invalidArgument } from '../errors/checks';
import { checkAmong, flatten, isNamed } from './decorator-entries';
import { DecoratorList } from './decorator-list';
import { explain } from './explain';
import { DECORATORS, PRODUCT } from './protocol';
import type { DecoratorLike, DecoratorName } from './types';

type AnyClass = abstract new (...args: never[]) => object;

/** What one call of `with` chose for one model, or with no model, what a call of `withEvery` chose. */
interface Choice {
  readonly Model: AnyClass | undefined;
  readonly entries: readonly DecoratorLike[];
}

/** The decorators of each model in a use case. It is immutable, and knows of no database. */
export class ModelDecorators {
  #resolved: WeakMap<object, DecoratorList> | undefined;
  #byName: ModelDecorators | undefined;

  constructor(private readonly choices: readonly Choice[] = []) {}

  /** A model also has those of the models that it extends. These go inside its own, unless a `withEvery` came between. */
  of(Model: AnyClass): DecoratorList {
    let list = this.#resolved?.get(Model);
    if (list) return list;
    const lineage = lineageOf(Model);
    const stages: Choice[][] = [[]];
    for (const choice of this.choices) {
      if (!choice.Model) stages.push([choice], []);
      else if (lineage.includes(choice.Model)) stages.at(-1)!.push(choice);
    }
    const baseFirst = (left: Choice, right: Choice) => lineage.indexOf(right.Model!) - lineage.indexOf(left.Model!);
    list = new DecoratorList(...stages.flatMap((stage) => stage.sort(baseFirst)).flatMap(({ entries }) => entries));
    (this.#resolved ??= new WeakMap()).set(Model, list);
    return list;
  }

  /** Whether a choice covers this model, even if no decorator of it is left. */
  names(Model: AnyClass): boolean {
    return this.choices.some(({ Model: Named }) => !Named || Named === Model || Model.prototype instanceof Named);
  }

  /** These decorators, less those that `withEvery` chose. */
  get byName(): ModelDecorators {
    return (this.#byName ??= new ModelDecorators(this.choices.filter(({ Model }) => Model)));
  }

  /** The decorators of all the models. */
  get entries(): DecoratorLike[] {
    return this.choices.flatMap(({ entries }) => entries);
  }

  /** `given` is one model or an array of them, and `classFor` checks each. */
  with(given: unknown, classFor: (model: unknown) => AnyClass, more: readonly DecoratorLike[]): ModelDecorators {
    const models = new Set([given].flat().map(classFor));
    if (models.size === 0)
      throw invalidArgument('with was given an empty array, so no model would have these decorators. Name a model.');
    const entries = flatten(more);
    return new ModelDecorators([...this.choices, ...[...models].map((Model) => ({ Model, entries }))]);
  }

  withEvery(more: readonly DecoratorLike[]): ModelDecorators {
    return new ModelDecorators([...this.choices, { Model: undefined, entries: flatten(more) }]);
  }

  without(names: readonly DecoratorName[]): ModelDecorators {
    return [...new Set(names)].reduce<ModelDecorators>((left, name) => left.replace(name, []), this);
  }

  /** Swaps it in every model that has it, and refuses a name that none has. */
  replace(name: DecoratorName, substitutes: readonly DecoratorLike[]): ModelDecorators {
    checkAmong(this.entries, name);
    const swap = (entry: DecoratorLike) => (isNamed(entry, name) ? flatten(substitutes) : [entry]);
    return new ModelDecorators(this.choices.map(({ Model, entries }) => ({ Model, entries: entries.flatMap(swap) })));
  }

  /** The lines for `explain`. `Base` has the members that every model's records have. */
  describe(member: string | symbol | undefined, Base: AnyClass): string[] {
    if (this.choices.length === 0) return ['UseCase: no decorators'];
    const named = new Set(this.choices.flatMap(({ Model }) => Model ?? []));
    const Rest = class extends (Base as new () => object) {};
    Object.defineProperty(Rest, 'name', { value: named.size === 0 ? 'Every model' : 'Every other model' });
    const shown = this.choices.some(({ Model }) => !Model) ? [...named, Rest] : [...named];
    return shown.flatMap((Model, index) => {
      const product = Object.create(Model.prototype as object) as Record<string, unknown>;
      for (const name of Object.getOwnPropertyNames(Base.prototype))
        if (!(name in product)) product[name] = Reflect.get(Base.prototype as object, name);
      const subject = { decorate: () => undefined, [DECORATORS]: [...this.of(Model)], [PRODUCT]: product };
      return [...(index === 0 ? [] : ['']), ...explain(subject, member).split('\n')];
    });
  }
}

/** The class, and then those that it extends. */
function lineageOf(Model: AnyClass): object[] {
  const lineage: object[] = [];
  for (let Class: object | null = Model; Class; Class = Reflect.getPrototypeOf(Class)) lineage.push(Class);
  return lineage;
}
