import { isNativePromise } from '../support/native-promise';

/**
 * One thing that happened in a traced call. `depth` counts from 0 at the outermost layer.
 *
 * @example
 * trace(photo, (event) => console.log(event.type, event.layer, event.member));
 */
export type TraceEvent = { readonly layer: string; readonly member: string; readonly depth: number } & (
  | { readonly type: 'enter' }
  | { readonly type: 'exit'; readonly durationMs: number }
  | { readonly type: 'error'; readonly durationMs: number; readonly error: unknown }
);

export type TraceListener = (event: TraceEvent) => void;

/** Runs `proceed`, reports how it began and ended, and calls `finish` once it has settled. */
export function report<Result>(
  listener: TraceListener,
  place: Pick<TraceEvent, 'layer' | 'member' | 'depth'>,
  proceed: () => Result,
  finish?: () => void,
): Result {
  const tell = (event: TraceEvent) => {
    try {
      listener(event);
    } catch (error) {
      // Watching a call must not change its outcome.
      console.error('A trace listener threw:', error);
    }
  };
  tell({ type: 'enter', ...place });
  const startedAt = performance.now();
  const exit = <Value>(value: Value): Value => {
    finish?.();
    tell({ type: 'exit', ...place, durationMs: performance.now() - startedAt });
    return value;
  };
  const fail = (error: unknown): never => {
    finish?.();
    tell({ type: 'error', ...place, durationMs: performance.now() - startedAt, error });
    throw error;
  };
  let result: Result;
  try {
    result = proceed();
  } catch (error) {
    return fail(error);
  }
  return isNativePromise(result) ? (result.then(exit, fail) as Result) : exit(result);
}
