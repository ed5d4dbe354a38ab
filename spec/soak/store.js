import { setTimeout as sleep } from 'node:timers/promises';
import { column, belongsTo, connect, hasMany, model } from 'bedeck/records';

export const LINES_PER_ORDER = 3;

export class Order extends model({
  table: 'orders',
  columns: { id: column.id(), token: column.text().unique(), linesCount: column.integer().default(0) },
  associations: { lines: () => hasMany(Line) },
}) {}

export class Line extends model({
  table: 'lines',
  columns: { id: column.id(), orderId: column.integer() },
  associations: { order: () => belongsTo(Order) },
}) {}

/** One row for each run of a job. Orders are named by token, since an id that was rolled back can be used again. */
export class Receipt extends model({ table: 'receipts', columns: { id: column.id(), token: column.text() } }) {}

export function openStore(target) {
  return connect(target, { lockTimeoutMs: 60_000, waitTimeoutMs: 60_000, poolSize: 3 });
}

/** Widens the gaps inside a transaction, so that most kills land in one. */
export class Dawdles {
  constructor(line) {
    this.line = line;
  }

  async save(options) {
    await sleep(1);
    return this.line.save(options);
  }
}

/** A job's worker may be killed any number of times. */
export function patiently(jobs) {
  return { enqueue: (name, payload) => jobs.enqueue(name, payload, { attempts: 1000, backoffMs: 0 }) };
}
