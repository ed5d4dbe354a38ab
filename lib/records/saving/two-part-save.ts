import { apartFromCall } from '../../writes/calls/call-context';
import { hearing, type Listener, listenersOf } from '../../writes/calls/listeners';
import type { RecordWrite } from '../../writes/types';
import type { Writer } from '../../writes/writer';

/** Runs `first`, and gives a function that runs `second` as the rest of that same call. See `RecordTools`. */
export async function saveInTwoParts(
  writer: Writer,
  first: () => Promise<boolean>,
  second: () => Promise<boolean>,
): Promise<false | (() => Promise<boolean>)> {
  let audience: readonly Listener[] | undefined;
  const noteAudience = () => (audience ??= listenersOf(writer));
  if (!(await hearing(writer, { from: undefined, hear: noteAudience }, first))) return false;

  return async () => {
    const relay = (write: Required<RecordWrite>) => audience?.forEach((listener) => listener.hear(write));
    // Some of the audience may be listening still, and must not hear it twice.
    const isSaved = await apartFromCall(() => hearing(writer, { from: undefined, hear: relay }, second));
    for (const listener of audience ?? []) await listener.catchUp?.();
    return isSaved;
  };
}
