import type { Client, QueryResult } from 'pg';
import { Mutex } from '../../database/mutex';
import { LONGEST_TIMER_MS } from '../../database/options';

const IDLE_MS = 1000;
/** A lease cannot be renewed on a connection that has fallen silent, so that must be given up. */
const LONGEST_STATEMENT_MS = 60_000;

/** One PostgreSQL connection beside an ORM's pool. It opens when it is needed, and closes when it has been idle. */
export class SideConnection {
  readonly #mutex: Mutex;
  #client: Client | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly open: () => Promise<Client>,
    readonly statementLimitMs = LONGEST_STATEMENT_MS,
  ) {
    this.#mutex = new Mutex("the job queue's connection", Math.min(2 * statementLimitMs, LONGEST_TIMER_MS));
  }

  /** After any failure the connection is closed, which rolls back whatever it had open. */
  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    await this.#mutex.lock();
    clearTimeout(this.#idleTimer);
    try {
      return await work((this.#client ??= await this.#connect()));
    } catch (error) {
      this.#close();
      throw error;
    } finally {
      this.#idleTimer = setTimeout(() => this.#close(), IDLE_MS);
      this.#mutex.release();
    }
  }

  async #connect(): Promise<Client> {
    const client = await this.open();
    return client.on('error', () => client === this.#client && this.#close());
  }

  #close(): void {
    this.#client?.end().catch(() => undefined);
    this.#client = undefined;
  }
}

/** The rows of every statement in `text`. */
export async function rowsFromClient(
  client: Client,
  text: string,
  values: readonly unknown[],
  limitMs = LONGEST_STATEMENT_MS,
): Promise<unknown[]> {
  const query = { text, values: [...values], query_timeout: limitMs };
  const answer: QueryResult | QueryResult[] = await client.query(query);
  return [answer].flat().flatMap(({ rows }): unknown[] => rows);
}

/** A connection with the settings of one of pg's pools. */
export async function clientLike(pool: unknown): Promise<Client> {
  const { Client: Class, options } = pool as { Client: new (options: object) => Client; options: object };
  const client = new Class(options);
  await client.connect();
  return client;
}
