import type { LiveReflection } from '../records/association-contract';
import { keyText } from '../records/columns/attribute';
import type { SqlValue } from '../records/columns/column-type';
import type { ModelInfo } from '../records/model/model-info';
import { addTo, childrenOf, preload } from '../records/queries/preload';
import { ownerColumn, type QuerySpec } from '../records/queries/query-spec';
import { runPlan, selectedBy, toRecord } from '../records/queries/read-rows';
import { ownerPosition, perOwnerPlan } from '../records/queries/select-sql';
import { type RecordState, stateOf } from '../records/record-state';
import type { Row } from '../records/saving/row-write';
import type { AnyRecord } from '../records/types';
import type { BaseAssociation } from './base-association';
import type { BaseReflection } from './reflections/base-reflection';

/** Loads one association for many owners, by one query for each target model. */
export async function preloadAssociation(
  reflection: BaseReflection,
  owners: readonly AnyRecord[],
  within: readonly LiveReflection[],
): Promise<void> {
  const byModel = new Map<ModelInfo, BaseAssociation[]>();
  for (const owner of owners) {
    const association = stateOf(owner).association(reflection.name) as BaseAssociation;
    if (association.isLoaded) continue;
    const model = association.modelToLoad();
    if (model) addTo(byModel, model, association);
    else association.fill([]);
  }
  for (const [model, associations] of byModel) await loadAll(reflection, model, associations);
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
  associations: readonly BaseAssociation[],
): Promise<void> {
  const { session } = associations[0]!.owner;
  const keys = associations.map(({ owner }) => reflection.ownerValue(owner, model));
  const declared = reflection.specFor(model);
  // A singular association seldom has a second row, so skipping it here is cheaper than ranking in SQL.
  const takesFirst = !reflection.isCollection && declared.order.length === 0 && declared.offset === undefined;
  const owners: SqlValue[] = [...new Set(keys)].filter((key) => key !== null);
  const spec: QuerySpec = { ...declared, owners, limit: takesFirst ? undefined : declared.limit };
  const attributes = selectedBy(spec);
  const ownerKey = ownerColumn(spec);

  const rowsByOwner = new Map<string | undefined, Row[]>();
  const rows =
    owners.length === 0 ? [] : await runPlan(session, perOwnerPlan(session.dialect, spec, attributes, ownerKey), spec);
  const keyAt = ownerPosition(spec, attributes);
  let group: Row[] = [];
  for (const row of rows) {
    // An owner's rows mostly come together, so its key is worked out once.
    if (row[keyAt] !== group[0]?.[keyAt]) {
      const key = keyText(ownerKey.decode(row[keyAt]));
      rowsByOwner.set(key, (group = rowsByOwner.get(key) ?? []));
    }
    group.push(row);
  }

  const sharedParents = new Map<string | undefined, RecordState[]>();
  associations.forEach((association, index) => {
    const key = keyText(ownerKey.decode(keys[index]));
    const found = rowsByOwner.get(key) ?? [];
    const records =
      sharedParents.get(key) ?? (takesFirst ? found.slice(0, 1) : found).map((row) => toRecord(session, spec, row));
    if (reflection.kind === 'belongsTo') sharedParents.set(key, records);
    association.fill(records);
  });
}
