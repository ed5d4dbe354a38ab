import { BedeckError } from '../errors/bedeck-error';
import { recordTools } from '../records/record-tools';
import type { RecordWrite } from '../records/saving/row-write';
import type { AnyRecord, SaveOptions } from '../records/types';
import { checkCollaborator } from './arguments/checks';

/**
 * Tells the time: a function, or an object with `now()`.
 *
 * @example
 * const clock: Clock = () => new Date('2026-01-01T00:00:00Z');
 */
export type Clock = (() => Date) | { now(): Date | number };

type Stamped = AnyRecord & { createdAt?: Date | null; updatedAt?: Date | null };
const STAMPS = ['createdAt', 'updatedAt'] as const;

/**
 * Sets `createdAt` on a new record, and `updatedAt` whenever there is something to write. A model needs only one of
 * them, and a value that the caller has set is kept.
 *
 * @example
 * posts.with(Timestamps);
 * posts.with(withArguments(Timestamps, () => fixedDate));
 */
export class Timestamps {
  readonly #record: Stamped;
  readonly #clock: Clock;
  readonly #names: readonly (typeof STAMPS)[number][];

  constructor(record: AnyRecord & ({ createdAt: Date | null } | { updatedAt: Date | null }), clock: Clock = Date) {
    if (typeof clock !== 'function') checkCollaborator('Timestamps', 'clock', clock, 'now');
    const { attributeNames, model } = recordTools(record);
    this.#record = record;
    this.#clock = clock;
    this.#names = STAMPS.filter((name) => attributeNames.includes(name));
    if (this.#names.length > 0) return;
    throw new BedeckError(
      'INVALID_ARGUMENT',
      `Timestamps found neither createdAt nor updatedAt on ${model.name}. Add one, as column.timestamp().`,
    );
  }

  async save(options?: SaveOptions): Promise<boolean> {
    const record = this.#record;
    const tools = recordTools(record);
    const { changes } = record;
    const due = tools.needsSave
      ? this.#names.filter((name) => (record.isNew || name === 'updatedAt') && !(name in changes))
      : [];
    if (due.length === 0) return record.save(options);

    const before = due.map((name) => record[name]);
    const now = 'now' in this.#clock ? this.#clock.now() : this.#clock();
    for (const name of due) tools.assignUntilRollback(name, new Date(now));
    const writes: RecordWrite[] = [];
    try {
      return await tools.trackWrites(this, writes, () => record.save(options));
    } finally {
      // Left in place, they would pass for the caller's own values at the next attempt.
      if (writes.every(({ isRolledBack }) => isRolledBack))
        due.forEach((name, index) => (record[name] = before[index]));
    }
  }
}
