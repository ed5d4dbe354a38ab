import { setImmediate as nextTurn } from 'node:timers/promises';
import { UpdateQueryBuilder } from 'typeorm';
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder.js';

// When one update fails, the adapter waits for those beside it, to tell what they wrote. This makes both runs wait.
const { execute } = UpdateQueryBuilder.prototype;
UpdateQueryBuilder.prototype.execute = function () {
  const turns = this.connection.subscribers.find((subscriber) => subscriber instanceof QueryTurns);
  return execute.call(this).catch((error) => turns.untilIdle().then(() => Promise.reject(error)));
};

// On SQLite, TypeORM reads a lazy relation of the row that it reloads here, and never awaits the query that this starts.
const { execute: executeSoftly } = SoftDeleteQueryBuilder.prototype;
SoftDeleteQueryBuilder.prototype.execute = async function () {
  const result = await executeSoftly.call(this);
  return Object.assign(result, { generatedMaps: result.generatedMaps.map((map) => ({ ...map })) });
};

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

  /** When one of those queries fails, the call rejects while the others go on. */
  async untilIdle() {
    do await nextTurn();
    while (this.#waiting > 0);
  }
}
