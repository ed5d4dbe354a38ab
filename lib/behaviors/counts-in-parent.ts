import type { AssociationRule } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { describeValue } from '../support/wording';
import type { RecordWrite, SaveOptions } from '../writes/types';
import { checkAssociationMap } from './arguments/checks';
import type { NamesCounters } from './arguments/typing';
import { parentUpdates, updatingParents } from './updating-parents';

/** The counters that each write has been counted in, in case two lists have given one record this layer. */
const counted = new WeakMap<RecordWrite, Set<string>>();

/**
 * Keeps a count of children in each parent, by relative SQL in the save's own transaction.
 *
 * @example
 * photos.with(withArguments(CountsInParent, { album: 'photosCount' }));
 */
export class CountsInParent {
  declare static readonly '~typing': NamesCounters;
  /** @internal */
  static readonly needsOwnRecords = true;
  readonly #record: AnyRecord;
  readonly #counters: Readonly<Record<string, string>>;

  constructor(record: AnyRecord, counters: Readonly<Record<string, string>>) {
    checkAssociationMap('CountsInParent', record, counters, ({ kind }, counter) => {
      if (kind !== 'belongsTo') return `it is a ${kind}. Put CountsInParent on the child, and name its belongsTo`;
      return (
        typeof counter !== 'string' && `expected the name of the parent's attribute, and got ${describeValue(counter)}`
      );
    });
    this.#record = record;
    this.#counters = counters;
  }

  get associationRules(): readonly AssociationRule[] {
    return [...this.#record.associationRules, parentUpdates(Object.keys(this.#counters), 'move')];
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#counting('save', () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#counting('destroy', () => this.#record.destroy());
  }

  #counting<Result>(purpose: 'save' | 'destroy', call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const rule = parentUpdates(Object.keys(this.#counters), 'move');
    return updatingParents(this.#record, purpose, rule, call, async (write, before, after) => {
      const done = counted.get(write) ?? new Set();
      counted.set(write, done);
      for (const [name, counter] of Object.entries(this.#counters)) {
        if (done.has(`${name} ${counter}`)) continue;
        done.add(`${name} ${counter}`);
        await tools.association(name).moveCount(counter, before, after);
      }
    });
  }
}
