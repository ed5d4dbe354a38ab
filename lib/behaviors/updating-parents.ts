import type { AssociationRule } from '../records/association-types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import type { RecordWrite } from '../writes/types';

type Links = Readonly<Record<string, unknown>>;

export function parentUpdates(names: readonly string[], occasion: 'move' | 'write'): AssociationRule {
  return { parentUpdates: Object.fromEntries(names.map((name) => [name, occasion])) };
}

/**
 * Runs `call` and then `update` for each of its writes, in one transaction, with the row's foreign keys before and
 * after that write. It goes by the row, since the record may be a stale copy.
 */
export function updatingParents<Result>(
  record: AnyRecord,
  purpose: 'save' | 'destroy',
  rule: AssociationRule,
  call: () => Promise<Result>,
  update: (write: RecordWrite, before: Links, after: Links) => Promise<void>,
): Promise<Result> {
  const tools = recordTools(record);
  const names = Object.keys(rule.parentUpdates!).flatMap((name) => {
    const { foreignKey, foreignType } = tools.model.reflectOn(name);
    return [foreignKey!, foreignType ?? []].flat();
  });
  let row: Links | undefined;
  const lockAndCall = async () => {
    row = await tools.lockRow(purpose, names, rule);
    return call();
  };
  return atomically(record, lockAndCall, (write) => {
    const { kind, changes, values } = write;
    const links = (valueOf: (name: string) => unknown) =>
      Object.fromEntries(names.map((name) => [name, valueOf(name)]));
    // With no row to lock, an overlapping save may still have inserted one since.
    const before = row ?? links((name) => (changes[name] ? changes[name][0] : values[name]));
    row = kind === 'destroy' ? {} : links((name) => (changes[name] ? changes[name][1] : before[name]));
    return update(write, before, row);
  });
}
