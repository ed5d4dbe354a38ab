import { invalidArgument } from '../errors/checks';
import type { AssociationRule, ParentRow } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import type { SaveOptions } from '../writes/types';
import type { NeedsWhatIsNamed } from './arguments/typing';
import { parentUpdates, updatingParents } from './updating-parents';

/** For each outermost save: the parents that it has touched, so that a hundred children cost one `UPDATE`. */
const touchedBy = new WeakMap<object, Set<string>>();

/**
 * Sets the `updatedAt` of the named parents when the record is created, changed or destroyed. A record that moves
 * touches the parent that it leaves as well.
 *
 * @example
 * comments.with(withArguments(TouchesParents, 'post'));
 */
export class TouchesParents {
  declare static readonly '~typing': NeedsWhatIsNamed;
  /** @internal */
  static readonly needsOwnRecords = true;
  readonly #record: AnyRecord;
  readonly #names: readonly string[];

  constructor(record: AnyRecord, name: string | readonly string[], ...more: (string | readonly string[])[]) {
    this.#record = record;
    this.#names = [name ?? [], ...more].flat();
    const { model } = recordTools(record);
    if (this.#names.length === 0)
      throw invalidArgument(
        "TouchesParents needs the name of a belongsTo. Write: withArguments(TouchesParents, 'post')",
      );
    for (const { kind, name } of this.#names.map((each) => model.reflectOn(each))) {
      if (kind === 'belongsTo') continue;
      throw invalidArgument(
        `TouchesParents cannot use ${model.name}.${name}: it is a ${kind}. Put TouchesParents on the child, and name its belongsTo.`,
      );
    }
  }

  get associationRules(): readonly AssociationRule[] {
    return [...this.#record.associationRules, parentUpdates(this.#names, 'write')];
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#touching('save', () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#touching('destroy', () => this.#record.destroy());
  }

  #touching<Result>(purpose: 'save' | 'destroy', call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const rule = parentUpdates(this.#names, 'write');
    return updatingParents(this.#record, purpose, rule, call, async ({ changes }, before, after) => {
      if (Object.keys(changes).length === 0) return;
      for (const name of this.#names) {
        for (const parent of tools.association(name).parentRows(before, after)) await this.#touchOnce(parent);
      }
    });
  }

  async #touchOnce(parent: ParentRow): Promise<void> {
    const { database } = this.#record;
    const save = recordTools(this.#record).outermostCall ?? {};
    const touched = touchedBy.get(save) ?? new Set();
    if (touched.has(parent.rowId)) return;
    touchedBy.set(save, touched.add(parent.rowId));
    // A timer that was started in this save still counts as part of it, and must touch anew.
    const forget = () => touched.delete(parent.rowId);
    database.afterRollback(forget);
    await database.afterCommit(forget);
    await parent.update({ updatedAt: new Date() });
  }
}
