import type { OrmSession } from '../orm-session';

interface Verbs {
  readonly mark: string;
  readonly rollBack: string;
  readonly release?: string;
}

const STANDARD: Verbs = { mark: 'savepoint', rollBack: 'rollback to savepoint', release: 'release savepoint' };
const VERBS: Partial<Record<string, Verbs>> = {
  mssql: { mark: 'save transaction', rollBack: 'rollback transaction' },
  oracle: { mark: STANDARD.mark, rollBack: STANDARD.rollBack },
};

let savepointCount = 0;

/**
 * A nested transaction, in plain SQL. With the ORM's own, subscribers would hear of a commit that is none, hooks would
 * be given another handle than their caller's, and Sequelize would never release it.
 */
export async function inSavepoint<Result>(session: OrmSession, work: () => Promise<Result>): Promise<Result> {
  const { driver, handle, scope, transactions } = session;
  const { mark, rollBack, release } = VERBS[driver.dialect] ?? STANDARD;
  const savepointDepth = scope.savepointDepth + 1;
  // Names that recur keep caches of statements small, but are safe only where the earlier one has been released.
  const name = `bedeck_${release ? savepointDepth : ++savepointCount}`;
  const send = (verb: string | undefined) => verb && driver.query(handle, `${verb} ${name}`, []);
  await send(mark);
  const transaction = transactions.of(handle)!;
  const start = transaction.journal.length;
  try {
    const result = await session.within(handle, work, { savepointDepth });
    await send(release);
    return result;
  } catch (error) {
    try {
      await send(rollBack);
      await send(release);
    } catch {
      // The whole transaction is lost, and the caller needs the error that caused that.
    }
    await transaction.rollBack(start);
    throw error;
  }
}
