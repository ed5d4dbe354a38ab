/** SQLite answers at once, and staying synchronous keeps other work from slipping in between two steps. */
export type MaybePromise<Value> = Value | Promise<Value>;

export function andThen<Value, Result>(
  value: MaybePromise<Value>,
  next: (value: Value) => MaybePromise<Result>,
): MaybePromise<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Gives `resource` to `work`, and releases it when the work has ended, however it ends. */
export function using<Resource extends { release(): void }, Result>(
  resource: Resource,
  work: (resource: Resource) => MaybePromise<Result>,
): MaybePromise<Result> {
  let result: MaybePromise<Result> | undefined;
  try {
    result = work(resource);
    return result instanceof Promise ? result.finally(() => resource.release()) : result;
  } finally {
    if (!(result instanceof Promise)) resource.release();
  }
}

const DONE = Promise.resolve();

/** As an async function would give, but with no new promise where one will do: each is costly under AsyncLocalStorage. */
export function promiseOf<Result>(work: () => MaybePromise<Result>): Promise<Result> {
  try {
    const result = work();
    return result === undefined ? (DONE as Promise<Result>) : Promise.resolve(result);
  } catch (error) {
    return Promise.reject(error);
  }
}

/** As `finally`, for an ending that waits for nothing. That would make three promises, and this makes one. */
export function finishing<Result>(work: () => MaybePromise<Result>, ending: () => unknown): Promise<Result> {
  return promiseOf(work).then(
    (result) => (ending(), result),
    (error: unknown) => {
      ending();
      throw error;
    },
  );
}
