import type { Traits } from '../decoration/traits';
import type { LayerTyping } from '../decoration/types';
import { type RecordTools, recordTools } from '../records/tools/record-tools';
import type { Persistent, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { checkCollaborator } from './arguments/checks';
import { invalidArgument } from './arguments/wording';

/**
 * Tells the time: a function, or an object with `now()`.
 *
 * @example
 * const clock: Clock = () => new Date('2026-01-01T00:00:00Z');
 */
export type Clock = (() => Date) | { now(): Date | number };

type Stamped = Persistent & { createdAt?: Date | null; updatedAt?: Date | null };
type Stamps = { createdAt?: Date | null } | { updatedAt?: Date | null };

/** An entity may declare its stamps optional, and the constructor's type alone would then accept one that has neither. */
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
  static readonly '~traits': Traits = { batchable: true };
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
      // A stamp that was not written must go, or the next save would take it for the caller's own value.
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
    return tools.comparesWithRow && Number(given) < Number(stored) ? ['updatedAt'] : [];
  }
}
