import { setImmediate } from 'node:timers';
import { HELD_BY_TRANSACTION, waitedTooLong } from '../database/errors';
import type { Transaction } from '../database/transaction';
import type { RecordState } from './record-state';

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

export function endTurn(state: RecordState): void {
  state.isWriting = false;
  for (const wake of state.extras?.turnWaiters?.splice(0) ?? []) wake();
}

function foreignWriter({ lastWrite, store }: RecordState): Transaction | undefined {
  const writer = lastWrite?.root;
  return writer?.isUndecided && writer !== store.session.context.transaction?.root ? writer : undefined;
}
