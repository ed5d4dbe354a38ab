import { checkMembers } from './check-members';

type Method = (...args: never[]) => unknown;

/** Calls the method that was wrapped. `original` is that method, for a call with another `this`. */
export type Proceed = ((...args: unknown[]) => Promise<unknown>) & { readonly original: Method };

/** Puts methods of Bedeck's on single objects of an ORM, and takes them off again. */
export class Patches {
  isRemoved = false;
  readonly #undos: (() => void)[] = [];

  /** For an object that lasts as long as the ORM. It refuses one that lacks the method. */
  wrap<Target extends object, Args extends unknown[]>(
    target: Target,
    name: string,
    around: (self: Target, proceed: Proceed, ...args: Args) => unknown,
  ): void {
    checkMembers(target, { [name]: 'function' });
    const own = Reflect.getOwnPropertyDescriptor(target, name);
    const wrapper = this.wrapBriefly(target, name, around);
    this.onRemove(() => {
      // Another library may have wrapped it in turn. Then it stays, and passes each call on.
      if (Reflect.get(target, name) !== wrapper) return;
      if (own) Reflect.defineProperty(target, name, own);
      else Reflect.deleteProperty(target, name);
    });
  }

  /** For one of many short-lived objects, which a list of them would keep in memory. */
  wrapBriefly<Target extends object, Args extends unknown[]>(
    target: Target,
    name: string,
    around: (self: Target, proceed: Proceed, ...args: Args) => unknown,
  ): Method {
    const own = Object.hasOwn(target, name) ? (Reflect.get(target, name) as Method) : undefined;
    const patches = this;
    function wrapper(this: Target, ...args: Args): unknown {
      const original = own ?? (Reflect.get(Reflect.getPrototypeOf(target)!, name) as Method);
      const proceed = (...given: unknown[]) => Reflect.apply(original, this, given) as Promise<unknown>;
      proceed.original = original;
      return patches.isRemoved ? proceed(...args) : around(this, proceed, ...args);
    }
    Reflect.defineProperty(target, name, { value: wrapper, writable: true, configurable: true });
    return wrapper;
  }

  /**
   * For objects that each query makes. The function that this gives puts one beneath a prototype which all of its class
   * share, and on which `wrapAll` has called `wrapBriefly`.
   */
  byPrototype<Target extends object>(wrapAll: (prototype: Target) => void): (target: Target) => Target {
    const wrapped = new Map<object, Target>();
    return (target) => {
      const own = Reflect.getPrototypeOf(target)!;
      let prototype = wrapped.get(own);
      if (!prototype) {
        wrapAll((prototype = Object.create(own) as Target));
        wrapped.set(own, prototype).set(prototype, prototype);
      }
      Reflect.setPrototypeOf(target, prototype);
      return target;
    };
  }

  onRemove(undo: () => void): void {
    this.#undos.push(undo);
  }

  remove(): void {
    this.isRemoved = true;
    for (const undo of this.#undos.splice(0).reverse()) undo();
  }
}
