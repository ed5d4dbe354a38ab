import type { Client } from 'pg';
import { plainStatement } from '../../database/drivers/driver';
import { mayCommit } from '../../database/drivers/postgres/may-commit';
import { BedeckError } from '../../errors/bedeck-error';
import { commitUnknown, statementError } from '../../errors/database-errors';
import { messageOf } from '../../support/wording';
import { rowsFromClient } from './side-connection';

/** An empty statement, which a connection that is still there answers even in a failed transaction. */
const PING = { text: '', query_timeout: 5000 };

/** Runs a statement on one of the queue's own connections. If that fails, the error says whether it may be stored. */
export async function runOnSide(
  client: Client,
  sql: string,
  parameters: readonly unknown[],
  isInTransaction: boolean,
  limitMs?: number,
): Promise<unknown[]> {
  try {
    return await rowsFromClient(client, sql, parameters, limitMs);
  } catch (cause) {
    // After a time-out in the client, the server may still be running the statement.
    const isRefused =
      messageOf(cause) !== 'Query read timeout' && (await client.query(PING).then(Boolean, () => false));
    if (isRefused) throw statementError(cause);
    const message = `The job queue lost its connection to PostgreSQL: ${messageOf(cause)}. The next call will use a new one.`;
    const loss = new BedeckError('CONNECTION_FAILED', message, { cause });
    throw mayCommit(plainStatement(sql), isInTransaction) ? commitUnknown(loss) : loss;
  }
}
