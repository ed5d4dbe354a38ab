import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * A subscriber that gives each query a turn of the event loop, as a driver that does not block would. On SQLite, TypeORM
 * sends queries side by side. Which one answered first would otherwise depend on what is in its cache of statements.
 */
export class QueryTurns {
  #waiting = 0;

  async beforeQuery() {
    this.#waiting++;
    await nextTurn();
    this.#waiting--;
  }

  /** An adapter waits for the other queries before it passes a failure on, to tell what they wrote. Now both runs do. */
  holdFailures(runner) {
    const { query } = runner;
    const turns = this;
    runner.query = function (...args) {
      return query.apply(this, args).catch((error) => turns.untilIdle().then(() => Promise.reject(error)));
    };
  }

  /** When one of those queries fails, the call rejects while the others go on. */
  async untilIdle() {
    do await nextTurn();
    while (this.#waiting > 0);
  }
}
