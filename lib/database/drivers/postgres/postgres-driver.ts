import type { Pool, PoolClient } from 'pg';
import { HELD_BY_TRANSACTION, waitedTooLong } from '../../../errors/database-errors';
import { checkVersion, peerError, unlessEmpty } from '../../../errors/import-peer';
import { PendingWork } from '../../../support/pending-work';
import { messageOf } from '../../../support/wording';
import { installedVersion } from '../../installed-version';
import { LONGEST_TIMER_MS, type Settings } from '../../options';
import type { QueryLog } from '../../query-log';
import type { Connection, ConnectionSource, Driver } from '../driver';
import { PostgresConnection, type PostgresShared } from './postgres-connection';
import { PostgresUrl } from './postgres-url';
import { ServerSession } from './server-session';

const BYTEA = 17;
const SPARE_CONNECTIONS = 2;

export async function openPostgres(connectionString: string, settings: Settings, log: QueryLog): Promise<Driver> {
  const url = new PostgresUrl(connectionString);
  const { default: pg } = await importPg();
  checkVersion('pg', installedVersion('pg'), ['8.11']);

  // Columns decode text themselves, whatever parsers the application has given pg and whatever its time zone.
  const parseBytes: unknown = pg.types.getTypeParser(BYTEA);
  const storedText = { getTypeParser: (oid: number) => (oid === BYTEA ? parseBytes : String) };
  const { statementTimeoutMs, waitTimeoutMs, poolSize = 10 } = settings;
  const poolOf = (max: number) => {
    const pool = new pg.Pool({
      connectionString,
      max,
      connectionTimeoutMillis: waitTimeoutMs,
      // The server's limit cannot end the wait for a server that has fallen silent.
      query_timeout: statementTimeoutMs && Math.min(statementTimeoutMs + waitTimeoutMs, LONGEST_TIMER_MS),
      keepAlive: true,
      allowExitOnIdle: true,
    });
    return new PostgresPool(pool, settings, { storedText, url, log });
  };

  const [main, spare] = [poolOf(poolSize), poolOf(SPARE_CONNECTIONS)];
  const close = async () => void (await Promise.all([main.close(), spare.close()]));
  try {
    (await main.acquire()).release();
  } catch (error) {
    await close();
    throw error;
  }
  return { dialect: 'postgres', isReadonly: settings.readonly === true, acquire: () => main.acquire(), spare, close };
}

class PostgresPool implements ConnectionSource {
  readonly #sessions = new WeakMap<PoolClient, ServerSession>();
  readonly #waiting = new PendingWork();

  constructor(
    private readonly pool: Pool,
    private readonly settings: Settings,
    private readonly shared: PostgresShared,
  ) {
    // The pool drops an idle connection that the server has ended. Without a listener, it would end the process too.
    pool.on('error', () => undefined);
  }

  async acquire(): Promise<Connection> {
    const stopWaiting = this.#waiting.add();
    let client: PoolClient | undefined;
    try {
      client = await this.pool.connect();
      let session = this.#sessions.get(client);
      if (!session) this.#sessions.set(client, (session = await ServerSession.open(client, this.settings)));
      return new PostgresConnection(client, session, this.shared);
    } catch (error) {
      client?.release(true);
      if (messageOf(error) !== 'timeout exceeded when trying to connect')
        throw this.shared.url.connectionError(
          'Could not connect to',
          'Check that it is running, and check the URL.',
          error,
        );
      const what = `one of the pool's ${this.pool.options.max} connections (poolSize)`;
      throw waitedTooLong(what, this.settings.waitTimeoutMs, HELD_BY_TRANSACTION, { cause: error });
    } finally {
      stopWaiting();
    }
  }

  async close(): Promise<void> {
    await this.#waiting.drain(this.settings.waitTimeoutMs);
    await this.pool.end();
  }
}

async function importPg() {
  try {
    return unlessEmpty(await import('pg'));
  } catch (cause) {
    throw peerError('PostgreSQL', 'pg', cause);
  }
}
