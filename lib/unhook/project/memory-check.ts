import { getHeapStatistics } from 'node:v8';

/** The rest is for following names. */
const SHARE_FOR_SYNTAX = 0.6;

/** V8's limit includes its space for short-lived objects, which cannot hold the project. On Node 24 it is this large. */
const YOUNG_BYTES = 192 * 2 ** 20;

/** Gives a function to call after each file is read. It stops the command before Node runs out of memory and crashes. */
export function memoryCheck(total: number): (read: number) => void {
  const { used_heap_size: before, heap_size_limit: limit } = getHeapStatistics();
  const room = limit - Math.min(YOUNG_BYTES, limit * 0.4) - before;
  return (read) => {
    const taken = getHeapStatistics().used_heap_size - before;
    if (taken < room * SHARE_FOR_SYNTAX) return;
    const megabytes = Math.ceil((2 * Math.max(limit, (taken * total) / read)) / 2 ** 20);
    throw new Error(
      `The project's ${total} files need more memory than Node allows. Nothing has changed. ` +
        `Run the command with NODE_OPTIONS=--max-old-space-size=${megabytes}.`,
    );
  };
}
