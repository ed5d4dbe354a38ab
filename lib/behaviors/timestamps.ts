import type { LayerTyping } from '../decoration/types';
import { invalidArgument } from '../errors/checks';
import { recordTools } from '../records/tools/record-tools';
import type { Persistent, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { checkCollaborator } from './arguments/checks';

/**
 * Tells the time: a function, or an object with `now()`.
 *
 * @example
 * const clock: Clock = () => new Date('2026-01-01T00:00:00Z');
 */
export type Clock = (() => Date) | { now(): Date | number };

type Stamped = Persistent & { createdAt?: Date | null; updatedAt?: Date | null };
type Stamps = { createdAt?: Date | null } | { updatedAt?: Date | null };

/** An entity's may be optional, which a parameter's type could not tell from missing. */
export interface NeedsStamp extends LayerTyping {
  readonly needs: [keyof this['target'] & ('createdAt' | 'updatedAt')] extends [never]
    ? { updatedAt: Date | null }
    : unknown;
}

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
  declare static readonly '~typing': NeedsStamp;
  readonly #record: Stamped;
  readonly #clock: Clock;
  readonly #names: readonly (typeof STAMPS)[number][];

  constructor(record: Persistent & Stamps, clock: Clock = Date) {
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
    const members = membersOf(record);
    const { changes, isNew } = members;
    // TypeORM cannot tell the caller's own value from that of a stale copy, which is older than the row's.
    const isStale = (name: string) =>
      Reflect.get(members, 'comparesWithRow') === true && Number(changes[name]![1]) < Number(changes[name]![0]);
    const due = tools.needsSave
      ? this.#names.filter((name) => (isNew || name === 'updatedAt') && (!(name in changes) || isStale(name)))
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
