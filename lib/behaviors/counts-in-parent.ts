import { recordTools, type RecordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { describeValue } from '../support/wording';
import { atomically } from '../writes/atomically';
import type { RecordWrite, SaveOptions } from '../writes/types';
import { checkAssociationMap } from './arguments/checks';
import type { NamesAssociations } from './arguments/typing';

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
    return this.#counting(() => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#counting(() => this.#record.destroy());
  }

  #counting<Result>(call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const links = Object.keys(this.#counters).map((name) => tools.model.reflectOn(name));
    const names = links.flatMap(({ foreignKey, foreignType }) => [foreignKey!, foreignType ?? []].flat());
    let row: Values = {};
    const lockAndCall = async () => {
      row = await this.#lockRow(tools, names);
      return call();
    };
    return atomically(this.#record, lockAndCall, async (write) => {
      const before = row;
      const changed = Object.entries(write.changes).map(([name, change]) => [name, change![1]] as const);
      row = write.kind === 'destroy' ? {} : { ...before, ...Object.fromEntries(changed) };
      const done = counted.get(write) ?? new Set();
      counted.set(write, done);
      for (const [name, counter] of Object.entries(this.#counters)) {
        if (done.has(`${name} ${counter}`)) continue;
        done.add(`${name} ${counter}`);
        await tools.association(name).moveCount(counter, before, row);
      }
    });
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
