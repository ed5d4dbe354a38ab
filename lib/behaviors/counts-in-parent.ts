import type { Traits } from '../decoration/traits';
import type { Reflection } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import type { RecordWrite } from '../writes/types';
import { checkAssociationMap } from './arguments/checks';
import type { NamesCounters } from './arguments/typing';
import { describeValue } from './arguments/wording';
import { UpdatesParents } from './updates-parents';

/** The counters that each write has been counted in, in case two lists have given one record this layer. */
const counted = new WeakMap<RecordWrite, Set<string>>();

/**
 * Keeps a count of children in each parent, by relative SQL in the save's own transaction.
 *
 * @example
 * photos.with(withArguments(CountsInParent, { album: 'photosCount' }));
 */
export class CountsInParent extends UpdatesParents {
  declare static readonly '~typing': NamesCounters;
  static override readonly '~traits': Traits = { batchable: true };

  constructor(record: AnyRecord, counters: Readonly<Record<string, string>>) {
    checkAssociationMap('CountsInParent', record, counters, complaintAbout);
    super(record, Object.keys(counters), 'move', async (write, before, after) => {
      const done = counted.get(write) ?? new Set();
      counted.set(write, done);
      for (const [name, counter] of Object.entries(counters)) {
        if (done.has(`${name} ${counter}`)) continue;
        done.add(`${name} ${counter}`);
        await recordTools(record).association(name).moveCount(counter, before, after);
      }
    });
  }
}

function complaintAbout({ kind }: Reflection, value: unknown): string | false {
  if (kind !== 'belongsTo') return `it is a ${kind}. Put CountsInParent on the child, and name its belongsTo`;
  return typeof value !== 'string' && `expected the name of the parent's attribute, and got ${describeValue(value)}`;
}
