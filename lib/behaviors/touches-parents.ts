import type { Traits } from '../decoration/traits';
import type { ParentRow } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import type { NeedsWhatIsNamed } from './arguments/typing';
import { invalidArgument } from './arguments/wording';
import { UpdatesParents } from './updates-parents';

/** For each outermost save: the parents that it has touched, so that a hundred children cost one `UPDATE`. */
const touchedBy = new WeakMap<object, Set<string>>();

/**
 * Sets the `updatedAt` of the named parents when the record is created, changed or destroyed. A record that moves
 * touches the parent that it leaves as well.
 *
 * @example
 * comments.with(withArguments(TouchesParents, 'post'));
 */
export class TouchesParents extends UpdatesParents {
  declare static readonly '~typing': NeedsWhatIsNamed;
  static override readonly '~traits': Traits = { batchable: true };

  constructor(record: AnyRecord, name: string | readonly string[], ...more: (string | readonly string[])[]) {
    const names = [name ?? [], ...more].flat();
    const tools = recordTools(record);
    if (names.length === 0)
      throw invalidArgument(
        "TouchesParents needs the name of a belongsTo. Write: withArguments(TouchesParents, 'post')",
      );
    for (const { kind, name } of names.map((each) => tools.model.reflectOn(each))) {
      if (kind === 'belongsTo') continue;
      throw invalidArgument(
        `TouchesParents cannot use ${tools.model.name}.${name}: it is a ${kind}. Put TouchesParents on the child, and name its belongsTo.`,
      );
    }
    super(record, names, 'write', async ({ changes }, before, after) => {
      if (Object.keys(changes).length === 0) return;
      for (const name of names) {
        for (const parent of tools.association(name).parentRows(before, after)) await touchOnce(record, parent);
      }
    });
  }
}

async function touchOnce(record: AnyRecord, parent: ParentRow): Promise<void> {
  const save = recordTools(record).outermostCall ?? {};
  const touched = touchedBy.get(save) ?? new Set();
  if (touched.has(parent.rowId)) return;
  touchedBy.set(save, touched.add(parent.rowId));
  // A timer that this save has started shares its outermost call, but must touch the parent again after the commit.
  const forget = () => touched.delete(parent.rowId);
  record.database.afterRollback(forget);
  await record.database.afterCommit(forget);
  await parent.update({ updatedAt: new Date() });
}
