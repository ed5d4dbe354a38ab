import type { Transaction } from '../database/transaction';
import { keyText } from './columns/attribute';
import type { RecordState } from './record-state';

/** What each outermost transaction has inserted: records, and the names of tables that had a bulk insert. */
const inserted = new WeakMap<Transaction, (RecordState | string)[]>();

export function noteInsert(root: Transaction | undefined, recordOrTable: RecordState | string): void {
  if (root && inserted.get(root)?.push(recordOrTable) === undefined) inserted.set(root, [recordOrTable]);
}

/** Whether a record may have been read from a row that this transaction made. After a rollback, its key could name another. */
export function mayCopyUncommittedRow(copy: RecordState, root: Transaction): boolean {
  const { table, key } = copy.model;
  return (inserted.get(root) ?? []).some((entry) => {
    if (typeof entry === 'string') return entry === table.name;
    return (
      entry !== copy &&
      entry.model.table.name === table.name &&
      keyText(entry.storedValue(entry.model.key)) === keyText(copy.storedValue(key))
    );
  });
}
