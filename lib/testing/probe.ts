import { setTimeout as sleep } from 'node:timers/promises';
import { decorate } from '../decoration/decorator-list';
import type { Key, Members, Method } from '../decoration/protocol';
import type { DecoratorLike } from '../decoration/types';
import { isNativePromise } from '../support/native-promise';

/** Long enough for a layer that does not wait to finish first. */
const SLOW_CALL_MS = 20;

export type Outcome = { readonly value: unknown } | { readonly error: unknown };

export interface Observation {
  /** The arguments of each call that reached the sample. */
  readonly calls: unknown[][];
  /** How the first of those ended. */
  inner: Outcome | undefined;
  /** Whether it gave a promise. */
  isAsync: boolean;
  /** How the call on the decorated object ended. */
  outer: Outcome;
  /** Whether that ended while a call beneath was still running. */
  leftEarly: boolean;
}

/** Puts a spy between the decorator and the sample, calls one method, and says what happened on both sides. */
export async function probe(
  decorator: DecoratorLike,
  sample: object,
  name: Key,
  args: readonly unknown[],
  answer: (received: unknown[]) => unknown,
): Promise<Observation> {
  const seen: Observation = {
    calls: [],
    inner: undefined,
    isAsync: false,
    outer: { value: undefined },
    leftEarly: false,
  };
  const running = new Set<Promise<unknown>>();

  class Spy {}
  (Spy.prototype as Members)[name] = (...received: unknown[]) => {
    seen.calls.push(received);
    let result: unknown;
    try {
      result = answer(received);
    } catch (error) {
      seen.inner ??= { error };
      throw error;
    }
    if (!isNativePromise(result)) {
      seen.inner ??= { value: result };
      return result;
    }
    seen.isAsync = true;
    const settled = Promise.all([outcomeOf(() => result), sleep(SLOW_CALL_MS)]).then(([outcome]) => {
      running.delete(settled);
      return (seen.inner ??= outcome);
    });
    running.add(settled);
    const slow = new Quiet(
      (resolve, reject) =>
        void settled.then((outcome) => ('error' in outcome ? reject(outcome.error) : resolve(outcome.value))),
    );
    return Object.assign(slow, Object.fromEntries(Object.entries(result)));
  };

  const decorated = decorate(sample, Spy, decorator as typeof Spy) as Members;
  seen.outer = await outcomeOf(() => Reflect.apply(decorated[name] as Method, decorated, args));
  seen.leftEarly = running.size > 0;
  await Promise.all(running);
  if ('value' in seen.outer && seen.outer.value === decorated) seen.outer = { value: sample };
  return seen;
}

/** A promise that a faulty layer can drop without ending the test process. */
class Quiet extends Promise<unknown> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  constructor(executor: (resolve: (value: unknown) => void, reject: (error: unknown) => void) => void) {
    super(executor);
    this.catch(() => undefined);
  }
}

async function outcomeOf(call: () => unknown): Promise<Outcome> {
  try {
    return { value: await call() };
  } catch (error) {
    return { error };
  }
}
