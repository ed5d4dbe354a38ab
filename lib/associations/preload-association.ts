import type { LiveReflection } from '../records/association-contract';
import type { SqlValue } from '../records/columns/column-type';
import type { ModelInfo } from '../records/model/model-info';
import { addTo, childrenOf, preload } from '../records/queries/preload';
import type { QuerySpec } from '../records/queries/query-spec';
import { readPerOwner } from '../records/queries/read-per-owner';
import { toRecord } from '../records/queries/read-rows';
import { type RecordState, stateOf } from '../records/record-state';
import type { Row } from '../records/saving/row-write';
import type { AnyRecord } from '../records/types';
import type { BaseAssociation } from './base-association';
import type { DecoratedAssociation } from './decorated-association';
import type { BaseReflection } from './reflections/base-reflection';

/** Loads one association for many owners, by one query for each target model and filter. */
export async function preloadAssociation(
  reflection: BaseReflection,
  owners: readonly AnyRecord[],
  within: readonly LiveReflection[],
): Promise<void> {
  const byModel = new Map<ModelInfo, Map<string, DecoratedAssociation[]>>();
  for (const owner of owners) {
    const decorated = (stateOf(owner).association(reflection.name) as BaseAssociation).decoratedFor(owner);
    if (decorated.isLoaded) continue;
    const { association, filter } = decorated;
    const model = association.modelToLoad();
    if (model) addTo(byModel.get(model) ?? byModel.set(model, new Map()).get(model)!, filter.key, decorated);
    else association.fill([], filter);
  }
  for (const [model, byFilter] of byModel)
    for (const group of byFilter.values()) await loadAll(reflection, model, group);
  await preloadDeclared(reflection, owners, within);
}

/** Follows the `preload` option, once along each path, so that models which preload each other come to an end. */
export async function preloadDeclared(
  reflection: BaseReflection,
  owners: readonly AnyRecord[],
  within: readonly LiveReflection[],
): Promise<void> {
  if (reflection.preloads.length === 0 || within.includes(reflection)) return;
  await preload(childrenOf(owners, reflection.name), reflection.preloads, [...within, reflection]);
}

async function loadAll(
  reflection: BaseReflection,
  model: ModelInfo,
  associations: readonly DecoratedAssociation[],
): Promise<void> {
  const { session } = associations[0]!.owner;
  const filter = associations[0]!.children.filterFor(model);
  const keys = associations.map(({ owner }) => reflection.ownerValue(owner, model));
  const asked = associations.map(({ owner }) => owner.record[reflection.ownerKey.name]);
  const declared = reflection.specFor(model);
  // A singular association seldom has a second row, so skipping it here is cheaper than ranking in SQL.
  const takesFirst = !reflection.isCollection && declared.order.length === 0 && declared.offset === undefined;
  const owners: SqlValue[] = [...new Set(keys)].filter((key) => key !== null);
  const spec: QuerySpec = { ...declared, filter, owners, limit: takesFirst ? undefined : declared.limit };
  const rowsByOwner = owners.length === 0 ? new Map<SqlValue, Row[]>() : await readPerOwner(session, spec);

  const sharedParents = new Map<SqlValue, RecordState[]>();
  associations.forEach(({ association }, index) => {
    const key = keys[index]!;
    const found = rowsByOwner.get(key) ?? [];
    const records =
      sharedParents.get(key) ?? (takesFirst ? found.slice(0, 1) : found).map((row) => toRecord(session, spec, row));
    if (reflection.kind === 'belongsTo') sharedParents.set(key, records);
    if (association.owner.record[reflection.ownerKey.name] === asked[index])
      reflection.noteFound(association.owner, records);
    association.fill(records, filter);
  });
}
