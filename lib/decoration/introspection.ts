import type { Key, LayerClass } from './protocol';
import { Shape } from './shape';
import { stackOf } from './stack';
import type { DecoratorClass } from './types';

/** Marks a layer that Bedeck adds for its own purposes, and that users did not list. */
export const UNLISTED = Symbol.for('bedeck.unlisted');

export function isListed(Class: LayerClass): boolean {
  return !(UNLISTED in Class);
}

/**
 * The bare object beneath every layer. Anything that is not decorated is returned as it is.
 * The type stays as it was, though the members that layers added are gone.
 *
 * @example
 * await undecorate(photo).save(); // no thumbnail, no log line
 */
export function undecorate<Value>(value: Value): Value {
  return (stackOf(value)?.bare as Value | undefined) ?? value;
}

/**
 * The classes that wrap an object, innermost first.
 *
 * @example
 * decoratorsOf(photo); // [CreatesThumbnails, LogsSaves]
 */
export function decoratorsOf(value: unknown): DecoratorClass[] {
  return stackOf(value)?.shape.classes.filter(isListed) ?? [];
}

/**
 * Whether an object is decorated at all, or by the given class.
 *
 * @example
 * isDecorated(photo, LogsSaves); // true
 */
export function isDecorated(value: unknown, decoratorClass?: DecoratorClass): boolean {
  const classes = decoratorsOf(value);
  return decoratorClass === undefined ? classes.length > 0 : classes.includes(decoratorClass);
}

/** The names for which an assignment would call a setter of one of the layers. */
export function layerSettersOf(value: object): ReadonlySet<Key> {
  return (stackOf(value)?.shape ?? Shape.empty).setters;
}

/** The innermost layer of an object that was given `argument` as its first. */
export function layerGiven(value: object, argument: unknown): object | undefined {
  let found: object | undefined;
  for (let stack = stackOf(value); stack !== undefined; stack = stack.inner)
    if (stack.args[0] === argument) found = stack.layer;
  return found;
}

export function layersOf(value: object): number {
  return stackOf(value)?.depth ?? 0;
}

/** Whether `value` is `top`, or what one of its layers wraps. */
export function isAtOrBeneath(value: object, top: object): boolean {
  return value === top || stackOf(top)?.contains(value) === true;
}
