import type { LiveReflection } from '../association-contract';
import type { ModelInfo } from '../model/model-info';
import { stateOf } from '../record-state';
import type { AnyRecord } from '../types';

/** Loads each dotted path for all of `records`, level by level. The paths have been checked. */
export async function preload(
  records: readonly AnyRecord[],
  paths: readonly string[],
  within: readonly LiveReflection[] = [],
): Promise<void> {
  const branches = new Map<string, string[]>();
  for (const path of paths) {
    const [name = '', ...rest] = path.split('.');
    branches.set(name, [...(branches.get(name) ?? []), ...(rest.length > 0 ? [rest.join('.')] : [])]);
  }
  for (const [model, owners] of groupByModel(records)) {
    for (const [name, deeper] of branches) {
      // Past a polymorphic parent, only some of the models may have it.
      if (!model.definition.associations.has(name)) continue;
      await model.reflectOn(name).preload(owners, within);
      if (deeper.length > 0) await preload(childrenOf(owners, name), deeper, within);
    }
  }
}

export function childrenOf(owners: readonly AnyRecord[], name: string): AnyRecord[] {
  return [...new Set(owners.flatMap((owner) => stateOf(owner).association(name).decoratedFor(owner).shown()))];
}

function groupByModel(records: readonly AnyRecord[]): Map<ModelInfo, AnyRecord[]> {
  const groups = new Map<ModelInfo, AnyRecord[]>();
  for (const record of records) addTo(groups, stateOf(record).model, record);
  return groups;
}

export function addTo<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}
