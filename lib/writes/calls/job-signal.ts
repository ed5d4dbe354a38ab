import { finishing } from '../../support/maybe-promise';
import { sharedByBuilds } from '../../support/shared-by-builds';
import { CallValue } from './call-context';

/** The signal of the job whose handler this call chain is in. Effects do not see it, since they follow a commit. */
export const jobSignal = sharedByBuilds('jobSignal', () => new CallValue<AbortSignal>());

type Work<Args extends unknown[], Result> = (...args: Args) => Result | Promise<Awaited<Result>>;

/**
 * Wraps a transaction's callback, before that transaction begins. It rejects as soon as the job is given up, though
 * the callback may go on running. So the transaction must refuse whatever is sent after its rollback.
 */
export function endingWithJob<Args extends unknown[], Result>(work: (...args: Args) => Result): Work<Args, Result> {
  const signal = liveSignal();
  if (!signal) return work;
  return (...args) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const giveUp = () => reject(signal.reason);
      signal.addEventListener('abort', giveUp);
      const run = async (): Promise<Awaited<Result>> => await work(...args);
      finishing(run, () => signal.removeEventListener('abort', giveUp)).then(resolve, reject);
    });
}

/** The same, but it waits for the callback to end. An ORM might commit each late statement on its own. */
export function failingWithJob<Args extends unknown[], Result>(
  work: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  const signal = liveSignal();
  if (!signal) return work;
  return async (...args) => {
    const result = await work(...args);
    signal.throwIfAborted();
    return result;
  };
}

/** A transaction that a handler begins once it has been given up is left alone, since it may be cleaning up. */
function liveSignal(): AbortSignal | undefined {
  const signal = jobSignal.current;
  return signal?.aborted ? undefined : signal;
}
