import { recordTools, type RecordTools } from '../records/record-tools';
import type { RecordWrite } from '../records/saving/row-write';
import type { AnyRecord, SaveOptions } from '../records/types';
import { describeValue } from '../support/wording';
import { checkAssociationMap } from './arguments/checks';
import type { NamesAssociations } from './arguments/typing';
import { saveAtomically } from './save-atomically';

type Values = Record<string, unknown>;

/** The counters that each write has been counted in, in case two lists have given one record this layer. */
const counted = new WeakMap<RecordWrite, Set<string>>();

/**
 * Keeps a count of children in each parent, by relative SQL in the save's own transaction.
 *
 * @example
 * photos.with(withArguments(CountsInParent, { album: 'photosCount' }));
 */
export class CountsInParent {
  declare static readonly '~typing': NamesAssociations;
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

  save(options?: SaveOptions): Promise<boolean> {
    return saveAtomically(this.#record, () => this.#counting(() => this.#record.save(options)));
  }

  destroy(): Promise<void> {
    return this.#record.database.transaction(() => this.#counting(() => this.#record.destroy()));
  }

  async #counting<Result>(call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const links = Object.entries(this.#counters).map(([name, counter]) => ({
      reflection: tools.model.reflectOn(name),
      counter,
    }));
    const names = links.flatMap(({ reflection }) => [reflection.foreignKey!, reflection.foreignType ?? []].flat());
    let before = await this.#lockRow(tools, names);
    const writes: RecordWrite[] = [];
    const result = await tools.trackWrites(this, writes, call);

    for (const write of writes) {
      if (write.isRolledBack) continue;
      const changed = Object.entries(write.changes).map(([name, change]) => [name, change![1]] as const);
      const after = write.kind === 'destroy' ? {} : { ...before, ...Object.fromEntries(changed) };
      const done = counted.get(write) ?? new Set();
      counted.set(write, done);
      for (const { reflection, counter } of links) {
        if (done.has(`${reflection.name} ${counter}`)) continue;
        done.add(`${reflection.name} ${counter}`);
        await tools.association(reflection.name).moveCount(counter, before, after);
      }
      before = after;
    }
    return result;
  }

  /** What the row names now. The record may be a stale copy, and another process may be about to move it. */
  async #lockRow(tools: RecordTools, names: readonly string[]): Promise<Values> {
    if (this.#record.isNew || names.length === 0) return {};
    const row = this.#record.database
      .repository(tools.model)
      .where({ [tools.keyName]: tools.storedValue(tools.keyName) });
    return {
      ...(await row
        .select(...names)
        .forUpdate()
        .first()),
    };
  }
}
