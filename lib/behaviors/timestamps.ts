import type { LayerTyping } from '../decoration/types';
import { invalidArgument } from '../errors/checks';
import { type RecordTools, recordTools } from '../records/tools/record-tools';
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

type Stamp = 'createdAt' | 'updatedAt';

const STAMPS: readonly Stamp[] = ['createdAt', 'updatedAt'];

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
  readonly #tools: RecordTools;
  readonly #clock: Clock;
  readonly #names: readonly Stamp[];

  constructor(record: Persistent & Stamps, clock: Clock = Date) {
    if (typeof clock !== 'function') checkCollaborator('Timestamps', 'clock', clock, 'now');
    const tools = recordTools(record);
    this.#record = record;
    this.#tools = tools;
    this.#clock = clock;
    const { attributeNames } = tools;
    this.#names = STAMPS.filter((name) => attributeNames.includes(name));
    if (this.#names.length > 0) return;
    throw invalidArgument(
      `Timestamps found neither createdAt nor updatedAt on ${tools.model.name}. Add one, as column.timestamp().`,
    );
  }

  async save(options?: SaveOptions): Promise<boolean> {
    const tools = this.#tools;
    const bare: Stamped = tools.bare;
    const due = this.#due();
    if (due.length === 0) return this.#record.save(options);

    const now = new Date('now' in this.#clock ? this.#clock.now() : this.#clock()).getTime();
    const stamps = due.map((name) => ({ name, before: bare[name], value: new Date(now) }));
    for (const { name, value } of stamps) tools.assignUntilRollback(name, value);
    try {
      return await this.#record.save(options);
    } finally {
      // Unwritten and left in place, they would pass for the caller's own values at the next attempt.
      for (const { name, before, value } of stamps) {
        if (bare[name] === value && (tools.storedValue(name) as Date | null)?.valueOf() !== now) bare[name] = before;
      }
    }
  }

  /** The stamps that this save needs, less those that the caller has set. */
  #due(): readonly Stamp[] {
    const tools = this.#tools;
    const names = this.#names;
    const members = membersOf(this.#record);
    if (members.isNew) return names.filter((name) => ((tools.bare as Stamped)[name] ?? null) === null);
    if (!names.includes('updatedAt')) return [];
    const { changes } = members;
    if (!changes.updatedAt) return Object.keys(changes).length > 0 || tools.needsSave ? ['updatedAt'] : [];
    // TypeORM cannot tell the caller's own value from that of a stale copy, which is older than the row's.
    const [stored, given] = changes.updatedAt;
    return Reflect.get(members, 'comparesWithRow') === true && Number(given) < Number(stored) ? ['updatedAt'] : [];
  }
}
