import { isObject } from '../support/type-tests';

/**
 * Makes `instanceof Class` true for the errors of every copy of this package. A program has several if it loads both
 * builds, or if a bundler gives each of its parts one, as Next.js does. `name` is text, since minifiers rename classes.
 */
export function recognizeAcrossCopies(Class: abstract new (...args: never[]) => Error, name: string): void {
  const brand = Symbol.for(`bedeck.error.${name}`);
  Object.defineProperty(Class.prototype, brand, { value: true });
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A user's subclass inherits this method, but not every error with the brand is one of theirs.
      if (this !== Class) return Function.prototype[Symbol.hasInstance].call(this, value);
      return isObject(value) && brand in value;
    },
  });
}
