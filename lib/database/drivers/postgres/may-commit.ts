import { splitScript } from '../../split-script';
import type { Statement } from '../driver';

/**
 * Whether a statement whose answer is lost may have stored something. Raw SQL outside a transaction always may, since
 * even a `select` can call a function that writes.
 */
export function mayCommit({ sql, isRead }: Statement, wasInTransaction: boolean): boolean {
  if (isRead) return false;
  let isInTransaction = wasInTransaction;
  for (const { control } of splitScript(sql)) {
    if (control === 'begin' || control === 'rollback') isInTransaction = control === 'begin';
    else if (control === 'commit' || !isInTransaction) return true;
  }
  return false;
}
