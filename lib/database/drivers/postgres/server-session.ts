import type { Client, PoolClient } from 'pg';
import type { Settings } from '../../options';
import { PoolerSettings } from './pooler-settings';

/** Whatever the server's defaults are, dates must be readable and floats unrounded. */
const EXACT_OUTPUT = ['datestyle = iso', 'extra_float_digits = 1'];
const FIRST_LOOK = `select pg_backend_pid()::text as pid,
  (current_setting('datestyle') like 'ISO%' and current_setting('extra_float_digits')::int > 0)::text as is_exact`;
const LONGEST_WAIT_FOR_STATUS_MS = 5000;

/** What is known of the server's side of one connection, for as long as that lasts. */
export class ServerSession {
  /** As the server last reported it. */
  isInTransaction = false;
  isAborted = false;
  /** Why the connection can no longer be trusted. */
  failure: { readonly cause: unknown } | undefined;
  poolerSettings: PoolerSettings | undefined;
  #onStatus: (() => void) | undefined;

  private constructor(
    private readonly client: PoolClient,
    readonly isReadonly: boolean,
  ) {
    client.on('error', (cause) => {
      this.failure ??= { cause };
      this.#onStatus?.();
    });
    // It must come before pg's own listener, which gives the statement's result.
    (client as unknown as Client).connection.prependListener('readyForQuery', ({ status }: { status: string }) => {
      [this.isInTransaction, this.isAborted] = [status !== 'I', status === 'E'];
      this.#onStatus?.();
    });
  }

  static async open(
    client: PoolClient,
    { statementTimeoutMs, lockTimeoutMs, readonly = false }: Settings,
  ): Promise<ServerSession> {
    const session = new ServerSession(client, readonly);
    const asked = [
      ...(statementTimeoutMs ? [`statement_timeout = ${statementTimeoutMs}`] : []),
      ...(lockTimeoutMs ? [`lock_timeout = ${lockTimeoutMs}`] : []),
    ];
    const [look] = (await client.query<{ pid: string; is_exact: string }>(FIRST_LOOK)).rows;
    // A pooler makes up the process number that it gives a client.
    if (look!.pid === String(Reflect.get(client, 'processID'))) {
      const settings = [...EXACT_OUTPUT, ...asked, ...(readonly ? ['default_transaction_read_only = on'] : [])];
      await client.query(settings.map((setting) => `set ${setting}`).join('; '));
    } else if (look!.is_exact !== 'true' || asked.length > 0 || readonly) {
      const settings = [...EXACT_OUTPUT, ...asked, ...(readonly ? ['transaction_read_only = on'] : [])];
      session.poolerSettings = new PoolerSettings(settings, { isReadonly: readonly, hasTimeLimit: asked.length > 0 });
    }
    return session;
  }

  /** pg reports an error before the server has said what state that leaves it in, or has closed the connection. */
  awaitStatus(): Promise<void> | undefined {
    if (this.failure ?? Reflect.get(this.client, 'readyForQuery')) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.failure ??= { cause: new Error('the server fell silent') };
        resolve();
      }, LONGEST_WAIT_FOR_STATUS_MS);
      this.#onStatus = () => {
        clearTimeout(timer);
        this.#onStatus = undefined;
        resolve();
      };
    });
  }
}
