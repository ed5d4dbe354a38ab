import type { Transaction } from '../../database/transaction';
import { identityOf } from '../model/primary-key';
import type { RecordState } from '../record-state';

/** A record, or the name of a table that had a bulk insert. */
type Insert = RecordState | string;

export function noteInsert(root: Transaction | undefined, insert: Insert): void {
  root?.inserts.push(insert);
}

/** Keeps only the names of the tables, from `start` on, so that the records can be freed. */
export function summarizeInserts({ inserts }: Transaction, start: number): void {
  const tables = (inserts.splice(start) as Insert[]).map((each) =>
    typeof each === 'string' ? each : each.model.table.name,
  );
  inserts.push(...new Set(tables));
}

/** Whether a record may have been read from a row that this transaction made. After a rollback, its key could name another. */
export function mayCopyUncommittedRow(copy: RecordState, root: Transaction): boolean {
  const { table } = copy.model;
  return (root.inserts as Insert[]).some((entry) => {
    if (typeof entry === 'string') return entry === table.name;
    return entry !== copy && entry.model.table.name === table.name && identityOf(entry) === identityOf(copy);
  });
}
