import type { DeclaredQuery } from '../../records/association-contract';
import type { Attribute } from '../../records/columns/attribute';
import { Filter } from '../../records/filters/filter';
import type { ModelInfo } from '../../records/model/model-info';
import {
  type QuerySpec,
  type Step,
  wholeTable,
  withConditions,
  withOrder,
  withSelect,
  withWindow,
} from '../../records/queries/query-spec';
import type { AnyOptions } from '../types';
import type { BaseReflection } from './base-reflection';

/** A step before it has a place in a route. `from` belongs to the table before it. */
export interface Hop extends Omit<Step, 'previous' | 'place'> {
  readonly from: Attribute;
}

/** Adds an association's own options to the last hop. These also apply when another association goes through it. */
export function narrowHops(
  hops: readonly Hop[],
  target: ModelInfo,
  { where = {}, order = {}, query }: AnyOptions,
): Hop[] {
  const last = hops.at(-1)!;
  const own = withOrder(withConditions(wholeTable(target, Filter.none), where), order);
  return hops.with(-1, {
    ...last,
    custom: query ?? last.custom,
    conditions: [...last.conditions, ...own.conditions],
    order: [...own.order, ...last.order],
  });
}

export function associationQuery(reflection: BaseReflection, model: ModelInfo): DeclaredQuery {
  const hops = reflection.hops(model);
  const last = hops.reduce<Step | undefined>(
    (step, hop, place) => ({ ...hop, place, previous: step && { step, attribute: hop.from } }),
    undefined,
  )!;
  const isHandWritten = hops.some(({ custom, conditions }) => custom ?? conditions.some(({ attribute }) => !attribute));
  const { select, limit, offset, distinct = false, readonly } = reflection.options;
  let spec: QuerySpec = {
    ...wholeTable(model, Filter.none),
    route: {
      last,
      cacheKey: isHandWritten ? undefined : `route ${model.table.routeCount++}`,
      tables: hops.map(({ table }) => table),
    },
    conditions: last.conditions,
    order: last.order,
    isDistinct: distinct,
    readonlyThrough: readonly ? reflection.label : undefined,
  };
  if (select)
    spec = withSelect(spec, [select, reflection.kind === 'belongsTo' ? last.attribute.name : []].flat(), !distinct);
  // Rows that were merged have no key to be written by.
  if (spec.select && !model.key.isAmong(spec.select)) spec = { ...spec, readonlyThrough: reflection.label };
  if (limit !== undefined) spec = withWindow(spec, 'limit', limit);
  if (offset !== undefined) spec = withWindow(spec, 'offset', offset);
  return reflection.isCollection ? spec : withWindow(spec, 'limit', 1);
}
