import { isNativePromise, isOfPrimitive } from '../support/native-promise';
import type { Members, Method } from './protocol';

const OUTWARD = Symbol.for('bedeck.outward');

/**
 * Settles as another promise does, but listens to that one only once it has a listener of its own. Listening at once
 * would hide whether the other's rejection had been handled: if so it must stay quiet, and if not it must be reported.
 */
class LazyPromise extends Promise<unknown> {
  #listen: (() => void) | undefined;

  constructor(source: Promise<unknown>, map: (value: unknown) => unknown) {
    let listen: (() => void) | undefined;
    super((resolve, reject) => (listen = () => void source.then((value) => resolve(map(value)), reject)));
    this.#listen = listen;
  }

  static {
    void Object.defineProperties(this.prototype, {
      [OUTWARD]: { value: true },
      // `await`, `then` and `Promise.all` each read this first.
      constructor: {
        get(this: object) {
          if (!(#listen in this)) return Promise;
          this.#listen?.();
          this.#listen = undefined;
          return Promise;
        },
      },
    });
  }
}

/** Whether a method's result is a promise that could give an object from beneath the proxy. */
export function needsOutwardPromise(result: object): result is Promise<unknown> {
  return (result as Members)[OUTWARD] === true || (isNativePromise(result) && !isOfPrimitive(result));
}

/** The promise that a caller gets for the one that `method` returned. */
export function outwardPromise(
  promise: Promise<unknown>,
  method: Method,
  map: (value: unknown) => unknown,
): Promise<unknown> {
  // An async function cannot reach its own promise, so no one has handled that yet.
  const isUntouched = (method as object as Members)[Symbol.toStringTag] === 'AsyncFunction';
  const outward = isUntouched ? promise.then(map) : new LazyPromise(promise, map);
  // Some libraries attach members such as `cancel` to the promises that they return.
  for (const name in promise) Reflect.set(outward, name, Reflect.get(promise, name));
  return outward;
}
