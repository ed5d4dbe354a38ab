import type { SqlValue } from '../columns/column-type';
import { indexConditions } from '../ddl/index-conditions';
import { withPresets } from '../model/assignment';
import type { Comparison } from './conditions';
import type { QuerySpec } from './query-spec';

/**
 * Narrows the search of `findOrCreateBy` to the partial unique index that the new record would join. A row outside that
 * index, such as a deleted one, is no rival of the new record, and so is not the one that the caller means.
 */
export function withinUniqueIndex(spec: QuerySpec, attributes: object): QuerySpec {
  const { model, conditions } = spec;
  const isFixed = (name: string) =>
    conditions.some((each) => each.attribute && each.attribute.name === name && each.test === 'eq' && !each.isNegated);
  const uniques = model.definition.indexes.filter(({ on, unique }) => unique && on.every(isFixed));
  if (uniques.length === 0) return spec;
  // Under a rule for all rows, every row with these values is a rival.
  const isUniqueAnyway =
    uniques.some(({ where }) => where === undefined) ||
    model.key.names.every(isFixed) ||
    model.table.attributes.some(({ name, settings }) => settings.isUnique && isFixed(name));
  if (isUniqueAnyway) return spec;

  const given = withPresets(spec, attributes) as Record<string, unknown>;
  const wouldMeet = (condition: Comparison) => {
    const { attribute } = condition;
    const value = given[attribute.name] === undefined ? attribute.initialValue() : given[attribute.name];
    return value !== undefined && meets(condition, attribute.operand(value));
  };
  const joined = uniques
    .map(({ where }) => indexConditions(model.table, where))
    .find((tests) => tests.every(wouldMeet));
  // Where the query has a condition of its own on an attribute, that one decides.
  const added = joined?.filter(({ attribute }) => !conditions.some((each) => each.attribute === attribute)) ?? [];
  return { ...spec, conditions: [...conditions, ...added] };
}

function meets({ test, isNegated, value: bound }: Comparison, operand: SqlValue): boolean {
  if (test === 'null') return (operand === null) !== isNegated;
  if (operand === null) return false;
  const [first] = [bound].flat() as [NonNullable<SqlValue>];
  const orders: Record<string, boolean> = {
    gt: operand > first,
    gte: operand >= first,
    lt: operand < first,
    lte: operand <= first,
  };
  return (orders[test] ?? [bound].flat().includes(operand)) !== isNegated;
}
