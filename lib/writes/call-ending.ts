// `withEffect` has work to do after the save that it wraps: it stops listening, and may run effects. With `await`, each
// layer of each record would make promises of its own, and Node tracks every promise for AsyncLocalStorage. That cost
// an autosave a quarter more time. So the promise of a call carries a list of such endings, and a layer that gets this
// promise from the layer beneath adds its own ending to the list, and returns the same promise.
import { AfterCommitError, isAfterCommitError } from '../errors/after-commit-error';
import { warn } from '../errors/warn';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { isOfPrimitive, ofPrimitive } from '../support/native-promise';

/** `end` runs when the call has settled, and gives what its effects threw. */
export type Ending = { end(): MaybePromise<readonly unknown[] | void> };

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
  const ended: Ended<Result> = result.then(
    (value) =>
      andThen(runAll(endings), (failures) => {
        if (failures.length > 0) throw new AfterCommitError(failures);
        return value;
      }),
    (error: unknown) =>
      andThen(runAll(endings), (failures) => {
        if (failures.length > 0 && isAfterCommitError(error)) throw new AfterCommitError([error, ...failures]);
        for (const failure of failures) warn('An effect threw, in a call that had already failed', failure);
        throw error;
      }),
  );
  ended[ENDINGS] = endings;
  return isOfPrimitive(result) ? ofPrimitive(ended) : ended;
}

function runAll(endings: Ending[], failures: readonly unknown[] = []): MaybePromise<readonly unknown[]> {
  if (endings.length === 0) return failures;
  return andThen(endings.shift()!.end(), (more) => runAll(endings, more?.length ? failures.concat(more) : failures));
}
