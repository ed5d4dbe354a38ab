import { setImmediate } from 'node:timers';
import type { Channel } from '../../database/drivers/driver';
import type { Transaction } from '../../database/transactions/transaction';
import { ConstraintViolation, HELD_BY_TRANSACTION, waitedTooLong } from '../../errors/database-errors';
import { type MaybePromise, promiseOf } from '../../support/maybe-promise';
import type { RecordState } from '../record-state';

type Work = (channel: Channel) => MaybePromise<void>;

/** A record is written by one save at a time, and by one transaction at a time. */
export function mustWait(state: RecordState): boolean {
  return state.isWriting || foreignWriter(state) !== undefined;
}

export function waitForTurn(state: RecordState): Promise<void> {
  const limitMs = state.store.session.waitTimeoutMs;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(waitedTooLong(`an earlier save of ${state.model.name} to end`, limitMs, HELD_BY_TRANSACTION)),
      limitMs,
    );
    const wake = () => {
      clearTimeout(timer);
      // A turn of the event loop lets the layers of the earlier save read its `savedChanges` first.
      setImmediate(resolve);
    };
    if (state.isWriting) (state.more().turnWaiters ??= []).push(wake);
    else foreignWriter(state)!.whenDecided(wake);
  });
}

/**
 * Does `work` once there is a channel, and gives `true`. If by then it is not this call's turn, or `isOutdated`, it
 * gives what `retry` does. The turn lasts until the promise settles, so a save begun in the same step is seen to overlap.
 */
export function inTurn(
  state: RecordState,
  verb: string,
  work: Work,
  retry: () => MaybePromise<boolean>,
  isOutdated?: () => boolean,
): Promise<boolean> {
  let hasTurn = false;
  const done = promiseOf(() =>
    state.store.session.withChannel((channel) => {
      if (mustWait(state) || isOutdated?.()) return;
      state.isWriting = hasTurn = true;
      return work(channel);
    }),
  );
  return done.then(
    () => {
      if (!hasTurn) return retry();
      endTurn(state);
      return true;
    },
    (error: unknown) => {
      if (hasTurn) endTurn(state);
      throw naming(state, verb, error);
    },
  );
}

export function whenFree(state: RecordState, verb: string, work: Work): Promise<boolean> {
  const again = () => whenFree(state, verb, work);
  return mustWait(state) ? waitForTurn(state).then(again) : inTurn(state, verb, work, again);
}

/** The database's words name no record. A fresh stack, with none of the driver's frames, has room for the caller's. */
function naming(state: RecordState, verb: string, error: unknown): unknown {
  if (!(error instanceof ConstraintViolation)) return error;
  error.message = `Could not ${verb} this ${state.model.name}: ${error.message}`;
  Error.captureStackTrace(error, naming);
  return error;
}

function endTurn(state: RecordState): void {
  state.isWriting = false;
  for (const wake of state.extras?.turnWaiters?.splice(0) ?? []) wake();
}

function foreignWriter({ lastWrite, store }: RecordState): Transaction | undefined {
  const writer = lastWrite?.root;
  return writer?.isUndecided && writer !== store.session.context.transaction?.root ? writer : undefined;
}
