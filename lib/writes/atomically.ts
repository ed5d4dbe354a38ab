import { checkFunction } from '../errors/checks';
import { type LayerCall, layerCallOn } from './calls/layer-calls';
import { hearing } from './calls/listeners';
import { aroundStub, checkPersistent } from './stub-writes';
import type { Persistent, RecordWrite, WrittenValues } from './types';
import { writerOf } from './writer';

const GAVE_FALSE = new Error('A save gave false');

/**
 * Runs `call`, and then `work` for each write that it made to `record`, in one transaction. That is rolled back if
 * either throws, or if `call` gives `false`.
 *
 * @example
 * save(options?: SaveOptions) {
 *   return atomically(this.#order, () => this.#order.save(options), ({ kind }) => this.#audits.createOrThrow({ kind }));
 * }
 */
export function atomically<Subject extends Persistent, Result>(
  record: Subject,
  call: () => Result,
  work?: (write: Required<RecordWrite<WrittenValues<Subject>>>) => unknown,
): Promise<Awaited<Result>>;
export async function atomically(
  record: Persistent,
  call: () => unknown,
  work?: (write: Required<RecordWrite>) => unknown,
): Promise<unknown> {
  checkFunction("atomically's second argument, such as () => record.save(options),", call);
  if (work !== undefined) checkFunction("atomically's third argument", work);
  const writer = writerOf(record);
  if (!writer) checkPersistent('atomically', record, 'transaction');
  const from = layerCallOn(record);
  const batch = from && writer?.session.current?.batch?.covering(from, work !== undefined);
  const run = async () => {
    const result = await (work ? thenWork(record, from, call, work) : call());
    if (result === false) throw GAVE_FALSE;
    return result;
  };
  try {
    return await (batch ? run() : (writer ?? record).database.transaction(run));
  } catch (error) {
    if (batch) batch.failure ??= { cause: error };
    if (error === GAVE_FALSE) return false;
    throw error;
  }
}

async function thenWork(
  record: Persistent,
  from: LayerCall | undefined,
  call: () => unknown,
  work: (write: Required<RecordWrite>) => unknown,
): Promise<unknown> {
  const writer = writerOf(record);
  if (!writer) return aroundStub(record, call, work);
  const writes: Required<RecordWrite>[] = [];
  let hasCallEnded = false;
  const catchUp = async () => {
    for (const write of hasCallEnded ? writes.splice(0) : []) if (!write.isRolledBack) await work(write);
  };
  const result = await hearing(writer, { from, hear: (write) => writes.push(write), catchUp }, call);
  hasCallEnded = true;
  if (result !== false) await catchUp();
  return result;
}
