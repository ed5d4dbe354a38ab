import { invalidArgument } from '../errors/checks';
import { sharedByBuilds } from '../support/shared-by-builds';
import { describeValue } from '../support/wording';
import type { Key } from './protocol';

// Kept beside the classes, which must not be changed.
const prototypesByName = sharedByBuilds('derivedMethods', () => new Map<Key, WeakSet<object>>());

/**
 * Declares convenience methods (or accessors). They run with `this` set to the decorated object that they were
 * called on, so their self-calls pass through every layer. They cannot use `#private` fields.
 *
 * @example
 * class Order {
 *   save() {}
 *   ship() { this.save(); }
 * }
 * derivedMethods(Order, 'ship'); // decorate(order, LogsOrders).ship() now reaches LogsOrders#save
 */
export function derivedMethods<Instance extends object>(
  Class: { readonly prototype: Instance; readonly name: string },
  ...names: (keyof NoInfer<Instance> & Key)[]
): void {
  for (const name of names) {
    if (!(name in Class.prototype)) {
      throw invalidArgument(
        `derivedMethods found no method ${describeValue(name)} on ${Class.name}. ` +
          'Check the name, and write it as a method: an arrow-function field has its `this` fixed.',
      );
    }
    prototypesByName.set(name, (prototypesByName.get(name) ?? new WeakSet()).add(Class.prototype));
  }
}

export function isDerived(object: object, name: Key): boolean {
  const prototypes = prototypesByName.get(name);
  if (prototypes === undefined) return false;
  for (let link: object | null = object; (link = Reflect.getPrototypeOf(link));) {
    if (prototypes.has(link)) return true;
  }
  return false;
}
