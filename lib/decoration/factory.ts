import { checkFunction } from '../errors/checks';
import { DecoratorList } from './decorator-list';
import { DECORATORS } from './protocol';
import type { Decorated, DecoratorLike, DecoratorName, Fits, Replaced, Without } from './types';

/**
 * Makes objects and decorates each one. It is a decorator too, so factories compose.
 *
 * @example
 * const people = new Factory((name: string) => new Person(name), withArguments(LogsNameSaves, 'Bob', logger));
 * await people.build('Bob').save();
 */
export class Factory<
  Product extends object = object,
  Args extends unknown[] = [],
  const Decorators extends readonly unknown[] = readonly unknown[],
> {
  declare readonly '~decorators': Decorators;
  readonly #make: (...args: Args) => Product;
  readonly #decorators: DecoratorList;

  constructor(
    make: (...args: Args) => Product,
    ...decorators: Decorators & readonly DecoratorLike[] & NoInfer<Fits<Product, Decorators>>
  ) {
    checkFunction("A Factory's first argument, such as () => new Person(),", make);
    this.#make = make;
    this.#decorators = new DecoratorList<readonly unknown[]>(...(decorators as readonly DecoratorLike[]));
  }

  /** Calls `make` with these arguments and decorates the result. */
  build(...args: Args): Decorated<Product, Decorators>;
  build(...args: Args): object {
    return this.#decorators.decorate<object>(this.#make(...args));
  }

  /** Decorates an object that was made elsewhere. */
  decorate<Target extends object>(target: Target & Fits<Target, Decorators>): Decorated<Target, Decorators>;
  decorate(target: object): object {
    return this.#decorators.decorate(target);
  }

  /** A new factory with `more` outside the present decorators. */
  with<const More extends readonly DecoratorLike[]>(
    ...more: More & NoInfer<Fits<Product, [...Decorators, ...More]>>
  ): Factory<Product, Args, [...Decorators, ...More]>;
  with(...more: DecoratorLike[]): unknown {
    return this.#using(this.#decorators.with(...more));
  }

  /** A new factory that lacks these classes. */
  without<const Names extends readonly DecoratorName[]>(
    ...classes: Names & NoInfer<Fits<Product, Without<Decorators, Names[number]>>>
  ): Factory<Product, Args, Without<Decorators, Names[number]>>;
  without(...classes: DecoratorName[]): unknown {
    return this.#using(this.#decorators.without(...classes));
  }

  /** A new factory with `other` wherever that class stood. */
  replace<Name extends DecoratorName, Other extends DecoratorLike>(
    decoratorClass: Name,
    other: Other & NoInfer<Fits<Product, Replaced<Decorators, Name, Other>>>,
  ): Factory<Product, Args, Replaced<Decorators, Name, Other>>;
  replace(decoratorClass: DecoratorName, other: DecoratorLike): unknown {
    return this.#using(this.#decorators.replace(decoratorClass, other));
  }

  /** @internal */
  get [DECORATORS](): readonly DecoratorLike[] {
    return this.#decorators[DECORATORS];
  }

  #using(decorators: Iterable<DecoratorLike>): unknown {
    return new Factory<object, Args, readonly unknown[]>(this.#make, ...decorators);
  }
}
