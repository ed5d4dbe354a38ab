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
