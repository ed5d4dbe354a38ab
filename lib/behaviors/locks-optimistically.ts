import type { Traits } from '../decoration/traits';
import type { LayerTyping } from '../decoration/types';
import { StaleRecord } from '../errors/record-errors';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import type { SaveOptions } from '../writes/types';
import type { NamesIn } from './arguments/typing';
import { describeValue, invalidArgument } from './arguments/wording';

type Version = number | bigint | null;
type VersionName<Args> = Args extends readonly [infer Name extends string] ? NamesIn<Name> : 'version';

export interface NeedsVersion extends LayerTyping {
  readonly needs: { readonly [Name in VersionName<this['args']>]: Version };
}

/** The bare records whose version a running save has raised, so that a save inside that one does not take it for the caller's. */
const raised = new WeakSet<object>();

/**
 * Raises a version with each change, and throws `StaleRecord` from the save or destroy of a copy that has an older one.
 * Assign the version that a form was shown with, and it is that which is compared.
 *
 * @example
 * const post = await posts.with(LocksOptimistically).find(id);
 * await post.update({ title: form.title, version: form.version });
 */
export class LocksOptimistically {
  declare static readonly '~typing': NeedsVersion;
  static readonly '~traits': Traits = { needsOwnRecords: true, batchable: true };
  readonly #record: AnyRecord;
  readonly #attribute: string;

  constructor(record: AnyRecord, attribute: string = 'version') {
    recordTools(record).checkAttribute(attribute);
    this.#record = record;
    this.#attribute = attribute;
  }

  save(options?: SaveOptions): Promise<boolean> {
    const tools = recordTools(this.#record);
    let isCurrent = true;
    const save = async () => {
      isCurrent = await this.#lockAndCompare('save');
      if (!tools.needsSave || raised.has(tools.bare)) return this.#record.save(options);
      if (!isCurrent) throw this.#stale('save');
      return this.#saveRaised(options);
    };
    return atomically(this.#record, save, async ({ kind, changes }) => {
      // A layer beneath may have made the only change, which then has no version of its own.
      if (kind !== 'update' || this.#attribute in changes || Object.keys(changes).length === 0) return;
      if (!isCurrent) throw this.#stale('save');
      const next = after(tools.storedValue(this.#attribute) as Version);
      const row = Object.fromEntries(tools.keyNames.map((name) => [name, tools.storedValue(name)]));
      await this.#record.database
        .repository(tools.model)
        .where(row)
        .updateAll({ [this.#attribute]: next });
      tools.assignStored(this.#attribute, next);
    });
  }

  destroy(): Promise<void> {
    return atomically(this.#record, async () => {
      if (!(await this.#lockAndCompare('destroy'))) throw this.#stale('destroy');
      await this.#record.destroy();
    });
  }

  async #lockAndCompare(purpose: 'save' | 'destroy'): Promise<boolean> {
    const [record, name] = [this.#record, this.#attribute];
    const tools = recordTools(record);
    const row = await tools.lockRow(purpose, [name]);
    if (record.isNew || record.isDestroyed) return true;
    const expected: unknown = raised.has(tools.bare) ? tools.storedValue(name) : Reflect.get(tools.bare, name);
    if (expected === null || typeof expected === 'number' || typeof expected === 'bigint')
      return row?.[name] === expected;
    throw invalidArgument(
      `LocksOptimistically needs a whole number in ${tools.model.name}.${name}. Got ${describeValue(expected)}. ` +
        'Declare it as column.integer(), include it in select(), and convert a value from a form with Number().',
    );
  }

  async #saveRaised(options: SaveOptions | undefined): Promise<boolean> {
    const [record, name] = [this.#record, this.#attribute];
    const tools = recordTools(record);
    const before = Reflect.get(tools.bare, name) as Version | undefined;
    const next = record.isNew ? (before ?? 0) : after(before!);
    tools.assignUntilRollback(name, next);
    raised.add(tools.bare);
    try {
      return await record.save(options);
    } finally {
      raised.delete(tools.bare);
      // The rollback would do this too, but only after it has let the next save have the row.
      if (name in record.changes) Reflect.set(tools.bare, name, before);
    }
  }

  #stale(verb: string): StaleRecord {
    const { name } = recordTools(this.#record).model;
    return new StaleRecord(
      `Could not ${verb} this ${name}: someone else has changed or deleted it since it was read. Reload it, and make the change again.`,
    );
  }
}

function after(version: Version): number | bigint {
  return typeof version === 'bigint' ? version + 1n : (version ?? 0) + 1;
}
