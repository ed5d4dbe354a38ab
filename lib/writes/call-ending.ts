import { AfterCommitError, isAfterCommitError } from '../errors/after-commit-error';
import { warn } from '../errors/warn';
import { andThen, type MaybePromise, promiseOf } from '../support/maybe-promise';
import { isOfPrimitive, ofPrimitive } from '../support/native-promise';

/** Runs when a call has settled, and gives what its effects threw. */
export type Ending = () => MaybePromise<readonly unknown[] | void>;

const ENDINGS = Symbol('endings');

type Ended<Result> = Promise<Result> & { [ENDINGS]?: Ending[] };

/**
 * Settles as `call` does, once `ending` has run. An ending that `isBrief` waits for nothing, so it can share the
 * promise of the layer beneath: a promise for each layer of each child is most of what an autosave would cost.
 */
export function endingWith<Result>(
  call: () => MaybePromise<Result>,
  ending: Ending,
  isBrief: boolean,
): Promise<Result> {
  const result: Ended<Result> = promiseOf(call);
  const shared = isBrief ? result[ENDINGS] : undefined;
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
  const ending = endings.shift();
  return ending ? andThen(ending(), (more) => runAll(endings, more ? failures.concat(more) : failures)) : failures;
}
