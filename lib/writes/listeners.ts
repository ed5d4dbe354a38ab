import { AsyncLocalStorage } from 'node:async_hooks';
import type { RecordWrite } from '../records/saving/row-write';
import { sharedByBuilds } from '../support/shared-by-builds';

interface Tracker {
  readonly subject: object;
  readonly writes: RecordWrite[];
  readonly layer: object;
  readonly outer: Tracker | undefined;
}

// Writes are matched to calls by call chain and not by time, because saves of one record can overlap and nest.
const trackers = sharedByBuilds('writeTrackers', () => new AsyncLocalStorage<Tracker>());

export function trackWrites<Result>(subject: object, layer: object, writes: RecordWrite[], call: () => Result): Result {
  const outer = trackers.getStore();
  return trackers.run({ subject, layer, writes, outer: outer?.subject === subject ? outer : undefined }, call);
}

/** Gives a write to the innermost call of each layer. */
export function reportWrite(subject: object, write: RecordWrite): void {
  let tracker = trackers.getStore();
  if (tracker?.subject !== subject) return;
  const served: object[] = [];
  for (; tracker; tracker = tracker.outer) {
    if (served.includes(tracker.layer)) continue;
    served.push(tracker.layer);
    tracker.writes.push(write);
  }
}
