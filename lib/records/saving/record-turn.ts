import { setImmediate } from 'node:timers/promises';
import type { Channel } from '../../database/drivers/driver';
import { ConstraintViolation, HELD_BY_TRANSACTION, waitedTooLong } from '../../errors/database-errors';
import { type MaybePromise, promiseOf } from '../../support/maybe-promise';
import { PendingWork } from '../../support/pending-work';
import type { RecordState } from '../record-state';
import { withAttributes } from './taken-attributes';

type Work = (channel: Channel) => MaybePromise<void>;

/** A record is written by one save at a time, and by one transaction at a time. */
export function mustWait(state: RecordState): boolean {
  return blocker(state) !== undefined;
}

export async function waitForTurn(state: RecordState): Promise<void> {
  const limitMs = state.session.waitTimeoutMs;
  if (!(await blocker(state)!.drain(limitMs)))
    throw waitedTooLong(`an earlier save of ${state.model.name} to end`, limitMs, HELD_BY_TRANSACTION);
  // Yielding to the event loop lets the layers of the earlier save read its `savedChanges` first.
  await setImmediate();
}

/** Keeps other saves of the record waiting, until the function that this gives is called. */
export function takeTurn(state: RecordState): () => void {
  return (state.writing ??= new PendingWork()).add();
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
  let endTurn: (() => void) | undefined;
  const done = promiseOf(() => {
    if (verb !== 'reload') state.session.refuseBesideHandle();
    return state.session.schema.withChannel(
      verb === 'destroy' ? state.model.tablesToDestroyIn : state.model.table.alone,
      (channel) => {
        if (mustWait(state) || isOutdated?.()) return;
        endTurn = takeTurn(state);
        return work(channel);
      },
    );
  });
  return done.then(
    () => {
      if (!endTurn) return retry();
      endTurn();
      return true;
    },
    (error: unknown) => {
      endTurn?.();
      throw naming(state, verb, error);
    },
  );
}

export function whenFree(state: RecordState, verb: string, work: Work): Promise<boolean> {
  const again = () => whenFree(state, verb, work);
  return mustWait(state) ? waitForTurn(state).then(again) : inTurn(state, verb, work, again);
}

/** The database's words name no record. A fresh stack, with none of the driver's frames, has room for the caller's. */
export function naming(state: RecordState, verb: string, error: unknown): unknown {
  if (!(error instanceof ConstraintViolation)) return error;
  error.message = `Could not ${verb} this ${state.model.name}: ${error.message}`;
  Error.captureStackTrace(error, naming);
  return withAttributes(error, state.session.schema.of(state.model.table));
}

function blocker({ writing, lastWrite, session }: RecordState): PendingWork | undefined {
  if (writing?.isIdle === false) return writing;
  const writer = lastWrite?.root;
  return writer?.isUndecided && writer !== session.current?.root ? writer.outcome : undefined;
}
