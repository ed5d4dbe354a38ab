// `withEffect` has work to do after the save that it wraps: it stops listening, and may run effects. With `await`, each
// layer of each record would make promises of its own, and Node tracks every promise for AsyncLocalStorage. That cost
// an autosave a quarter more time. So the promise of a call carries a list of such endings, and a layer that gets this
// promise from the layer beneath adds its own ending to the list, and returns the same promise.
import { AfterCommitError, isAfterCommitError } from '../../errors/after-commit-error';
import { warn } from '../../errors/warn';
import type { MaybePromise } from '../../support/maybe-promise';
import { isOfPrimitive, ofPrimitive } from '../../support/native-promise';

/** `end` runs when the call has settled, and gives what its effects threw. */
export type Ending = { end(): MaybePromise<readonly unknown[]> | void };

const ENDINGS = Symbol('endings');

type Ended<Result> = Promise<Result> & { [ENDINGS]?: Ending[] };

/**
 * Settles as `result` does, once `ending` has run. Only an ending that runs no effect `mayShare` a promise, because
 * the layers beneath can await that promise too, and must neither wait for the effect nor hear of its failure.
 */
export function endingWith<Result>(result: Ended<Result>, ending: Ending, mayShare: boolean): Promise<Result> {
  const shared = mayShare ? result[ENDINGS] : undefined;
  // A list is empty once its endings have run.
  if (shared?.length) {
    shared.push(ending);
    return result;
  }
  const endings = [ending];
  const ended = result.then(
    (value) => settle(endings, true, value),
    (error: unknown) => settle(endings, false, error),
  ) as Ended<Result>;
  ended[ENDINGS] = endings;
  return isOfPrimitive(result) ? ofPrimitive(ended) : ended;
}

/** Runs the endings in order, and then gives the call's value or throws its error, unless an effect has failed. */
function settle(endings: Ending[], isFulfilled: boolean, outcome: unknown, failures: readonly unknown[] = []): unknown {
  while (endings.length > 0) {
    const more = endings.shift()!.end();
    if (more instanceof Promise) return more.then((all) => settle(endings, isFulfilled, outcome, failures.concat(all)));
    if (more?.length) failures = failures.concat(more);
  }
  if (isFulfilled && failures.length === 0) return outcome;
  if (isFulfilled) throw new AfterCommitError(failures);
  if (failures.length > 0 && isAfterCommitError(outcome)) throw new AfterCommitError([outcome, ...failures]);
  for (const failure of failures) warn('An effect threw, in a call that had already failed', failure);
  throw outcome;
}
