import type { Changes, RecordWrite } from '../../writes/types';
import type { EntityModel, Values } from '../orm-driver';
import { isSameValue } from '../driver-tools/values';

type EntityWrite = Omit<Required<RecordWrite>, 'isRolledBack'> & { isRolledBack: boolean };

/** What listeners are told of a statement that put `written` into a row which held `stored`. */
export function entityWrite(
  model: EntityModel,
  kind: RecordWrite['kind'],
  stored: Values | undefined,
  written: Values,
): EntityWrite {
  const before = kind === 'create' ? undefined : stored;
  const values: Values = {};
  for (const name of model.attributeNames) {
    const value = written[name] === undefined ? before?.[name] : written[name];
    if (value !== undefined) values[name] = value;
  }
  const changes =
    kind === 'destroy'
      ? Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [value, undefined] as const]))
      : changesOf(model, before, values);
  const key = model.keyOf?.(values) ?? Object.fromEntries(model.keyNames.map((name) => [name, values[name]]));
  return { model: model.name, key, kind, changes, values, isRolledBack: false };
}

export function changesOf(model: EntityModel, stored: Values | undefined, written: Values): Changes {
  const changes: Record<string, readonly [unknown, unknown]> = {};
  for (const name of model.attributeNames) {
    const value = written[name];
    // A stored row's key may change to that of a parent which has none yet.
    if (stored ? !(name in written) || isSameValue(stored[name], value) : (value ?? null) === null) continue;
    changes[name] = [stored?.[name], value];
  }
  return changes;
}
