import { AfterCommitError } from '../errors/after-commit-error';
import { recordTools } from '../records/record-tools';
import type { RecordWrite } from '../records/saving/row-write';
import type { AnyRecord } from '../records/types';

/**
 * Runs `call`, then queues for after the commit the effect that `effectOf` gives for each write that it made.
 * A write that stands gets its effect even if a layer beneath went on to throw.
 */
export async function afterWrites<Result>(
  layer: object,
  record: AnyRecord,
  call: () => Promise<Result>,
  effectOf: (write: RecordWrite) => (() => unknown) | undefined,
): Promise<Result> {
  const writes: RecordWrite[] = [];
  const failures: unknown[] = [];
  const tools = recordTools(record);
  // If the caller forgets to await this, the row must still not be committed without its effect.
  const release = tools.holdCommit();
  let result: Result | undefined;
  try {
    result = await tools.trackWrites(layer, writes, call);
  } catch (error) {
    failures.push(error);
  }
  for (const write of writes) {
    try {
      const effect = write.isRolledBack ? undefined : effectOf(write);
      if (effect) await record.database.afterCommit(effect);
    } catch (error) {
      failures.push(error);
    }
  }
  release();
  if (failures.length === 0) return result as Result;
  throw failures.length > 1 && failures.every((error) => error instanceof AfterCommitError)
    ? new AfterCommitError(failures)
    : failures[0];
}
