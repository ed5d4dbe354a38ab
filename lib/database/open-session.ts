import { invalidArgument } from '../errors/checks';
import { openPostgres } from './drivers/postgres/postgres-driver';
import { openSqlite } from './drivers/sqlite-driver';
import { type ConnectOptions, toSettings } from './options';
import { QueryLog } from './query-log';
import { Session } from './session';

const POSTGRES_URL = /^postgres(ql)?:\/\//i;
/** What was surely meant for a server, and would otherwise become a file with a password in its name. */
const OTHER_ADDRESS = /:\/\/|^\W*(postgres(ql)?|sqlite3?|file):|\bpassword=/i;

export async function openSession(target: string, options: ConnectOptions): Promise<Session> {
  const isPostgres = typeof target === 'string' && POSTGRES_URL.test(target);
  if (typeof target !== 'string' || target.trim() === '' || (!isPostgres && OTHER_ADDRESS.test(target))) {
    const got =
      typeof target !== 'string' ? typeof target : target.trim() === '' ? 'empty text' : 'another kind of address';
    throw invalidArgument(`connect expects ':memory:', a file path or a postgres:// URL. Got ${got}.`);
  }
  const settings = toSettings(options);
  const log = new QueryLog();
  const driver = await (isPostgres ? openPostgres : openSqlite)(target, settings, log);
  return new Session(driver, log, settings.waitTimeoutMs);
}
