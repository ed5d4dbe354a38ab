import { warn } from '../errors/warn';

/**
 * A statement that has run, or failed. `parameters` are users' values: leave them out of logs.
 *
 * @example
 * db.onQuery(({ sql, durationMs }) => console.log(sql, durationMs));
 */
export interface QueryEvent {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly durationMs: number;
  readonly error?: unknown;
}

export class QueryLog {
  #listeners: readonly { readonly notify: (event: QueryEvent) => void }[] = [];

  listen(notify: (event: QueryEvent) => void): () => void {
    const listener = { notify };
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  /** Reads the clock only when someone is listening. */
  start(): number | undefined {
    return this.#listeners.length === 0 ? undefined : performance.now();
  }

  finish(startedAt: number | undefined, sql: string, parameters: readonly unknown[], error?: unknown): void {
    if (startedAt === undefined) return;
    const event = { sql, parameters, durationMs: performance.now() - startedAt, ...(error !== undefined && { error }) };
    for (const { notify } of this.#listeners) {
      try {
        notify(event);
      } catch (failure) {
        warn('An onQuery listener threw', failure);
      }
    }
  }
}
