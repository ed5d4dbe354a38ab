import { quietStatement } from '../../database/drivers/driver';
import type { UniqueViolation } from '../../errors/database-errors';
import type { DatabaseSession } from '../database';
import type { Row } from '../saving/row-write';
import { equals } from './conditions';
import { type QuerySpec, wholeTable } from './query-spec';
import { readCount } from './read-rows';

const ISOLATION = quietStatement("select current_setting('transaction_isolation')");

/**
 * From repeatable read up, a transaction cannot see a row that was committed after it began, but a unique index can.
 * This marks the violation as retryable, unless a row that the transaction does see explains it.
 */
export async function noteUnseenRival(
  session: DatabaseSession,
  { model, filter }: QuerySpec,
  violation: UniqueViolation,
  given: object,
): Promise<void> {
  const written = given as Record<string, unknown>;
  if (!session.current || session.dialect === 'sqlite') return;
  const [[isolation]] = (await session.run(ISOLATION, [])).rows as [Row];
  if (isolation !== 'repeatable read' && isolation !== 'serializable') return;

  const taken = violation.attributes.map((name) => model.table.find(name));
  if (taken.length > 0 && taken.every((each) => each?.type.comparing && written[each.name] !== undefined)) {
    const conditions = taken.map((each) => equals(each!, written[each!.name]));
    if ((await readCount(session, { ...wholeTable(model, filter), conditions })) > 0) return;
  }
  violation.message +=
    ' If that row is newer than this transaction, db.transaction(work, { retries: 3 }) will find it.';
  Object.defineProperty(violation, 'isRetryable', { value: true });
}
