import { BedeckError } from '../errors/bedeck-error';
import { isObject } from '../support/type-tests';
import { describeValue } from '../support/wording';
import type { LayerClass } from './protocol';
import type { Decorated, DecoratorClass, Fits, Layer } from './types';
import { Wrapper } from './wrap';

/** An argument that a container will supply. */
export interface Pending<Value> {
  readonly '~resolves': Value;
}

type OrPending<Args> = { [Index in keyof Args]: Args[Index] | Pending<Args[Index]> };
type Collaborators<Class> = Class extends new (target: never, ...args: infer Args) => object ? OrPending<Args> : never;

/**
 * A decorator class and its collaborators, as `withArguments` makes it.
 *
 * @example
 * const logs = withArguments(LogsSaves, console);
 * logs.decoratorClass; // LogsSaves
 * logs.decorate(photo);
 */
export class DecoratorWithArguments<
  Class extends DecoratorClass = DecoratorClass,
  Args extends readonly unknown[] = readonly unknown[],
> implements Layer<Class, Args> {
  declare readonly '~layer': Layer<Class, Args>['~layer'];
  readonly #wrapper: Wrapper;

  constructor(
    readonly decoratorClass: Class,
    readonly args: Args,
  ) {
    checkClass(decoratorClass);
    this.#wrapper = new Wrapper(decoratorClass as unknown as LayerClass, args);
  }

  decorate<Target extends object>(
    target: Target & Fits<Target, [Layer<Class, Args>]>,
  ): Decorated<Target, [Layer<Class, Args>]>;
  decorate(target: object): object {
    return this.#wrapper.decorate(target);
  }
}

/**
 * Adapts a decorator class and its collaborators to `Decorator`.
 *
 * @example
 * const logged = decorate(person, withArguments(LogsNameSaves, 'Bob', logger));
 */
export function withArguments<Class extends DecoratorClass, const Args extends Collaborators<Class>>(
  decoratorClass: Class,
  ...args: Args
): DecoratorWithArguments<Class, Args> {
  return new DecoratorWithArguments(decoratorClass, args);
}

export function checkClass(value: unknown): void {
  if (typeof value === 'function' && isObject(value.prototype)) return;
  throw new BedeckError(
    'INVALID_DECORATOR',
    `Expected a decorator class, or an object with decorate(target). Got ${describeValue(value)}. ` +
      'Pass the class itself, not an instance; give it collaborators with withArguments(Class, ...).',
  );
}
