import { invalidArgument } from '../errors/checks';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import type { SaveOptions } from '../writes/types';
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
    throw invalidArgument(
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
    const stamps = due.map(() => new Date(now));
    due.forEach((name, index) => tools.assignUntilRollback(name, stamps[index]));
    try {
      return await record.save(options);
    } finally {
      // Unwritten and left in place, they would pass for the caller's own values at the next attempt.
      due.forEach((name, index) => {
        if (record[name] === stamps[index] && Number(tools.storedValue(name)) !== Number(now))
          record[name] = before[index];
      });
    }
  }
}
