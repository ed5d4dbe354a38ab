import { checkAmong, isNamed } from './decorator-entries';
import { DecoratorList } from './decorator-list';
import { explain } from './explain';
import { DECORATORS, PRODUCT } from './protocol';
import type { DecoratorLike, DecoratorName } from './types';

type AnyClass = abstract new (...args: never[]) => object;

/** The decorators of each model in a use case. It is immutable, and knows of no database. */
export class ModelDecorators {
  readonly #resolved = new WeakMap<object, DecoratorList>();

  constructor(private readonly lists: ReadonlyMap<AnyClass, DecoratorList> = new Map()) {}

  /** A model also has those of the models that it extends, which are innermost. */
  of(Model: AnyClass): DecoratorList {
    let list = this.#resolved.get(Model);
    if (list) return list;
    const lineage: DecoratorList[] = [];
    for (let Class: object | null = Model; Class; Class = Reflect.getPrototypeOf(Class)) {
      lineage.unshift(this.lists.get(Class as AnyClass) ?? new DecoratorList());
    }
    this.#resolved.set(Model, (list = new DecoratorList<readonly unknown[]>(...lineage)));
    return list;
  }

  /** Whether `with` has been given this model or one that it extends, even if no decorator of it is left. */
  names(Model: AnyClass): boolean {
    for (let Class: object | null = Model; Class; Class = Reflect.getPrototypeOf(Class))
      if (this.lists.has(Class as AnyClass)) return true;
    return false;
  }

  with(Model: AnyClass, more: readonly DecoratorLike[]): ModelDecorators {
    const list = new DecoratorList<readonly unknown[]>(...(this.lists.get(Model) ?? []), ...more);
    return new ModelDecorators(new Map(this.lists).set(Model, list));
  }

  without(names: readonly DecoratorName[]): ModelDecorators {
    return [...new Set(names)].reduce<ModelDecorators>((left, name) => left.replace(name, []), this);
  }

  /** Swaps it in every model that has it, and refuses a name that none has. */
  replace(name: DecoratorName, substitutes: readonly DecoratorLike[]): ModelDecorators {
    const everyEntry = [...this.lists.values()].flatMap((list) => [...list]);
    checkAmong(everyEntry, name);
    const swapped = [...this.lists].map(([Model, list]) => {
      const entries = [...list].flatMap((entry) => (isNamed(entry, name) ? substitutes : [entry]));
      return [Model, new DecoratorList<readonly unknown[]>(...entries)] as const;
    });
    return new ModelDecorators(new Map(swapped));
  }

  /** The lines for `explain`. `added` has the methods that a model's records get beyond those of its class. */
  describe(member: string | symbol | undefined, added?: object): string[] {
    if (this.lists.size === 0) return ['UseCase: no decorators'];
    return [...this.lists.keys()].flatMap((Model, index) => {
      const subject = {
        decorate: () => undefined,
        [DECORATORS]: [...this.of(Model)],
        [PRODUCT]: (added ? Object.assign(Object.create(Model.prototype as object), added) : Model.prototype) as object,
      };
      return [...(index === 0 ? [] : ['']), ...explain(subject, member).split('\n')];
    });
  }
}
