import { checkFunction } from '../errors/checks';
import type { Database } from '../records/database';
import { sessionOf } from '../records/session-of';

/**
 * Runs a test, and then undoes all that its call chain wrote. Inside it, transactions and effects act as if they committed.
 *
 * @example
 * test('signs up', () => rolledBack(db, async () => { await signUps.create({ email }); }));
 */
export async function rolledBack<Result>(db: Database, test: () => Result): Promise<Awaited<Result>> {
  const session = sessionOf(db, 'rolledBack');
  checkFunction("rolledBack's second argument", test);
  return await session.rolledBack(test);
}
