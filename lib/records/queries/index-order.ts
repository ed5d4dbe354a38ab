import type { Channel } from '../../database/drivers/driver';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { Row } from '../saving/row-write';
import type { KnownSchema } from '../stored/known-schema';
import type { Condition } from './conditions';
import { operandFor } from './order-sql';
import { mergesRows, type QuerySpec, tieBreakers } from './query-spec';
import { selectPlan } from './select-sql';

/**
 * SQLite can use a column's index for an order only if it sorts the values as they are stored, and that is right only
 * while they are all spelt alike. Another program may write another spelling at any time, so this looks each time. It
 * needs to look only as far as a row could lie that belongs in the result, which is a day or two for a timestamp.
 */
export function withIndexOrder(schema: KnownSchema, channel: Channel, spec: QuerySpec): MaybePromise<QuerySpec> {
  const [first, ...rest] = spec.order.length > 0 ? spec.order : tieBreakers(spec);
  if (!first || first.isAsStored || !first.attribute.type.comparing || spec.route?.last.previous || mergesRows(spec))
    return spec;
  const { attribute, isDescending } = first;
  const stored = schema.of(spec.model.table);
  const { sortsAsStored, bounds } = stored.comparing(attribute);
  if (typeof sortsAsStored !== 'function' || stored.placeInIndex(attribute) === Infinity) return spec;

  const asStored = { ...spec, order: [{ ...first, isAsStored: true }, ...rest] };
  const peek = (query: QuerySpec, isSorted: boolean) => {
    const plan = selectPlan(schema, query, [attribute], isSorted);
    return andThen(channel.run({ ...plan, isQuiet: true }, plan.bind(query)), ({ rows }) => (rows as Row[])[0]?.[0]);
  };
  const lastPlace = bounds && spec.limit ? (spec.offset ?? 0) + spec.limit - 1 : undefined;
  const last = lastPlace === undefined ? undefined : peek({ ...asStored, limit: 1, offset: lastPlace }, true);

  return andThen(last, (value) => {
    const conditions: Condition[] = [
      ...spec.conditions,
      { attribute, test: 'sortsAsStored', isNegated: true, value: null },
    ];
    if (value === null && !isDescending) return asStored;
    if (bounds?.mayMissText) conditions.push({ attribute, test: 'gte', isNegated: false, isAsStored: true, value: '' });
    else if (value !== undefined && value !== null) {
      const bound = bounds![isDescending ? 'lowest' : 'highest'](operandFor(attribute, value));
      conditions.push({
        attribute,
        test: isDescending ? 'gte' : 'lte',
        isNegated: false,
        isAsStored: true,
        value: bound,
      });
    }
    conditions.push({ attribute, test: 'null', isNegated: true, value: null });
    const others = { ...spec, conditions, order: [], limit: 1, offset: undefined };
    return andThen(peek(others, false), (other) => (other === undefined ? asStored : spec));
  });
}
