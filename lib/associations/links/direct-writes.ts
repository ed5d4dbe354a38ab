// Writes that go straight to rows, past the records' decorators, and then bring the records in memory up to date.
import type { DatabaseSession } from '../../records/database';
import { Filter } from '../../records/filters/filter';
import { sharedKeyError } from '../../records/model/primary-key';
import { deleteAll, updateAll } from '../../records/queries/bulk-writes';
import { rowsOf } from '../../records/queries/conditions';
import { type QuerySpec, wholeTable } from '../../records/queries/query-spec';
import { type RecordState, stateOf } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';

/** Narrows a query to the rows of these stored records. */
export function among(spec: QuerySpec, states: readonly RecordState[]): QuerySpec {
  return { ...spec, conditions: [...spec.conditions, ...rowsOf(states)] };
}

/** One `DELETE` for records of one model, passing their decorators by. Gives the number of rows. */
export async function deleteRecords(records: readonly AnyRecord[]): Promise<number> {
  const states = records.map((record) => stateOf(record));
  const [first] = states;
  if (!first) return 0;
  const count = await deleteAll(first.session, among(wholeTable(first.model, Filter.none), states));
  // Each caller is in a transaction, which this rolls back.
  if (count > states.length) throw sharedKeyError(first.label, first.model.table);
  for (const state of states) state.markDestroyed();
  return count;
}

export async function addToCounter(
  session: DatabaseSession,
  rows: QuerySpec,
  name: string,
  by: number,
  cached: readonly RecordState[],
): Promise<void> {
  if ((await updateAll(session, rows, { [name]: by }, true)) === 0) return;
  const counter = rows.model.attribute(name);
  for (const state of cached) {
    const count = state.storedValue(counter);
    if (count !== undefined) state.assignStored(counter, counter.decode(Number(count) + by));
  }
}
