import { chain } from './chain';
import { flatten, swap } from './decorator-entries';
import { DECORATORS } from './protocol';
import type { Decorated, DecoratorLike, DecoratorName, Fits, Replaced, Without } from './types';

/**
 * An immutable sequence of decorators that is itself a decorator. The first is innermost.
 *
 * @example
 * const upload = new DecoratorList(withArguments(CreatesThumbnails, thumbnails), withArguments(LogsSaves, console));
 * const photo = upload.without(CreatesThumbnails).decorate(barePhoto);
 */
export class DecoratorList<const Decorators extends readonly unknown[] = readonly unknown[]> {
  declare readonly '~decorators': Decorators;
  readonly #entries: readonly DecoratorLike[];
  readonly #apply: (target: object) => object;

  constructor(...decorators: Decorators & readonly DecoratorLike[]) {
    this.#entries = flatten(decorators);
    this.#apply = chain(this.#entries);
  }

  /** Wraps `target` in every decorator, first to last. */
  decorate<Target extends object>(target: Target & Fits<Target, Decorators>): Decorated<Target, Decorators>;
  decorate(target: object): object {
    return this.#apply(target);
  }

  /** A new list with `more` outside the present decorators. */
  with<const More extends readonly DecoratorLike[]>(...more: More): DecoratorList<[...Decorators, ...More]>;
  with(...more: DecoratorLike[]): unknown {
    return new DecoratorList(...this.#entries, ...more);
  }

  /** A new list that lacks these classes, at any depth of nesting. Naming one that is not there is an error. */
  without<const Names extends readonly DecoratorName[]>(
    ...classes: Names
  ): DecoratorList<Without<Decorators, Names[number]>>;
  without(...classes: DecoratorName[]): unknown {
    return new DecoratorList(
      ...[...new Set(classes)].reduce((entries, name) => swap(entries, name, []), this.#entries),
    );
  }

  /** A new list with `other` wherever that class stood. */
  replace<Name extends DecoratorName, Other extends DecoratorLike>(
    decoratorClass: Name,
    other: Other,
  ): DecoratorList<Replaced<Decorators, Name, Other>>;
  replace(decoratorClass: DecoratorName, other: DecoratorLike): unknown {
    return new DecoratorList(...swap(this.#entries, decoratorClass, [other]));
  }

  /** Yields the decorators, innermost first, with nested lists opened. */
  [Symbol.iterator](): Iterator<DecoratorLike> {
    return this.#entries.values();
  }

  /** @internal */
  get [DECORATORS](): readonly DecoratorLike[] {
    return this.#entries;
  }
}

/**
 * Wraps one object. The first decorator is innermost.
 *
 * @example
 * const person = decorate(barePerson, withArguments(LogsNameSaves, 'Bob', logger));
 */
export function decorate<Target extends object, const Decorators extends readonly DecoratorLike[]>(
  target: Target & Fits<Target, Decorators>,
  ...decorators: Decorators
): Decorated<Target, Decorators>;
export function decorate(target: object, ...decorators: DecoratorLike[]): object {
  return new DecoratorList(...decorators).decorate(target);
}
