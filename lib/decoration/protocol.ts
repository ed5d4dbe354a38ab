import { isObject } from '../support/type-tests';

// Registered symbols, so that the ESM and CommonJS builds understand each other's objects.

/** On a decorated object: its `Stack`. */
export const STACK: unique symbol = Symbol.for('bedeck.stack');
/** On a list, factory or repository: its decorators, flattened, innermost first. */
export const DECORATORS: unique symbol = Symbol.for('bedeck.decorators');
/** On a repository: the prototype of what it makes, which lets `explain` tell overriding from adding. */
export const PRODUCT: unique symbol = Symbol.for('bedeck.product');
/** On an argument that a container has yet to supply: a description of what it stands for. */
export const DEPENDENCY: unique symbol = Symbol.for('bedeck.dependency');
/** A method by which an object gives `explain` its own lines. */
export const EXPLAIN: unique symbol = Symbol.for('bedeck.explain');
/** A method by which an object gives `trace` its own traced form. */
export const TRACE: unique symbol = Symbol.for('bedeck.trace');
/** On a bare object: an `AroundLayerCall`, which makes each call of one of its layers' methods. */
export const AROUND_LAYER_CALL: unique symbol = Symbol.for('bedeck.callLayer');
/** Node's own, by which an object says how `util.inspect` prints it. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');
/** Jest's, by which an object lists what to copy for a diff. It would otherwise read every getter, and some of ours throw. */
export const SHOWN_BY_JEST: unique symbol = Symbol.for('@jest/serializableProperties');

export type Key = string | symbol;
export type Members = Record<Key, unknown>;
export type Method = (this: unknown, ...args: unknown[]) => unknown;
export type AroundLayerCall = (layer: object, target: object, name: Key, method: Method, args: unknown[]) => unknown;
export type LayerClass = new (target: object, ...collaborators: unknown[]) => object;

/** What an argument stands for, if it is one that a container has yet to supply. */
export function pendingDependency(argument: unknown): string | undefined {
  return isObject(argument) && Object.hasOwn(argument, DEPENDENCY)
    ? (argument as { [DEPENDENCY]: string })[DEPENDENCY]
    : undefined;
}
