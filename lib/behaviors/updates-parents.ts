import type { Traits } from '../decoration/traits';
import type { AssociationRule } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import type { RecordWrite, SaveOptions } from '../writes/types';

type Links = Readonly<Record<string, unknown>>;
type Update = (write: RecordWrite, before: Links, after: Links) => Promise<void>;

/**
 * A layer that calls `update` in the transaction of each write, with the row's foreign keys before and after that
 * write. It reads those from the row, since the record may be a stale copy.
 */
export abstract class UpdatesParents {
  static readonly '~traits': Traits = { needsOwnRecords: true };
  readonly #record: AnyRecord;
  readonly #rule: AssociationRule;
  readonly #update: Update;

  constructor(record: AnyRecord, names: readonly string[], occasion: 'move' | 'write', update: Update) {
    this.#record = record;
    this.#rule = parentUpdates(names, occasion);
    this.#update = update;
  }

  get associationRules(): readonly AssociationRule[] {
    return [...this.#record.associationRules, this.#rule];
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#updating('save', () => this.#record.save(options));
  }

  destroy(): Promise<void> {
    return this.#updating('destroy', () => this.#record.destroy());
  }

  #updating<Result>(purpose: 'save' | 'destroy', call: () => Promise<Result>): Promise<Result> {
    const tools = recordTools(this.#record);
    const names = Object.keys(this.#rule.parentUpdates!).flatMap((name) => {
      const { foreignKey, foreignType } = tools.model.reflectOn(name);
      return [foreignKey!, foreignType ?? []].flat();
    });
    const links = (valueOf: (name: string) => unknown) =>
      Object.fromEntries(names.map((name) => [name, valueOf(name)]));
    let row: Links | undefined;
    const lockAndCall = async () => {
      row = await tools.lockRow(purpose, names, this.#rule);
      return call();
    };
    return atomically(this.#record, lockAndCall, (write) => {
      const { kind, changes, values } = write;
      // There was no row to lock, but an overlapping save may have inserted one since.
      const before = row ?? links((name) => (changes[name] ? changes[name][0] : values[name]));
      row = kind === 'destroy' ? {} : links((name) => (changes[name] ? changes[name][1] : before[name]));
      return this.#update(write, before, row);
    });
  }
}

export function parentUpdates(names: readonly string[], occasion: 'move' | 'write'): AssociationRule {
  const updates: Record<string, typeof occasion> = {};
  for (const name of names) updates[name] = occasion;
  return { parentUpdates: updates };
}
