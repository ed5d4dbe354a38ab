import {
  type Expression,
  expressionBuilder,
  type RawBuilder,
  type SelectQueryBuilder,
  sql,
  type SqlBool,
} from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import type { Attribute } from '../columns/attribute';
import type { Table } from '../model/table';
import { columnOf, comparisonSql, type Sort, sortOf } from './comparison-sql';
import type { Comparison, Condition } from './conditions';
import type { Compiler } from './plan';
import type { QuerySpec, Step } from './query-spec';

export type Select = SelectQueryBuilder<UntypedSchema, string, object>;

/** The rows that match a query, with nothing selected yet. */
export interface Matching {
  readonly query: Select;
  /** The key of the owner that each row belongs to. */
  readonly owner: RawBuilder<unknown> | undefined;
  /** The order of the associations that were passed through. */
  readonly sorts: readonly Sort[];
}

const LINKS = 'bedeck_links';

export function matchingRows(db: Compiler, dialect: DialectName, spec: QuerySpec): Matching {
  const { table } = spec.model;
  const reached: Matching = spec.route
    ? reach(db, dialect, spec, spec.route.last)
    : { query: db.selectFrom(table.name), owner: undefined, sorts: [] };
  return {
    ...reached,
    query: ownConditions(dialect, spec).reduce((query, condition) => query.where(condition), reached.query),
  };
}

export function ownConditions(dialect: DialectName, { model, conditions }: QuerySpec): Expression<SqlBool>[] {
  return conditions.map((condition, index) =>
    conditionSql(dialect, model.table, condition, (spec) => (spec.conditions[index] as Comparison).value),
  );
}

/**
 * Earlier steps become a subquery of (owner, link) pairs. Only the last table's columns are then in scope, so a
 * hand-written condition is never ambiguous and a table can be joined to itself.
 */
function reach(
  db: Compiler,
  dialect: DialectName,
  spec: QuerySpec,
  step: Step,
): Matching & { owner: RawBuilder<unknown> } {
  const { table, attribute, custom, previous } = step;
  const from = db.selectFrom(custom ? sql`${custom(db)}`.as(table.alias) : table.name) as Select;
  if (!previous) {
    const test = Array.isArray(spec.owners) ? 'in' : 'eq';
    const isOwned = comparisonSql<QuerySpec>(
      dialect,
      table,
      { attribute, test, isNegated: false },
      ({ owners }) => owners,
    );
    return { query: from.where(isOwned), owner: columnOf(table, attribute), sorts: [] };
  }

  const before = previous.step;
  const earlier = reach(db, dialect, spec, before);
  const sorts = spec.isDistinct
    ? []
    : [...before.order.map((term) => sortOf(dialect, before.table, term)), ...earlier.sorts];
  const links = before.conditions
    .reduce(
      (query, condition) =>
        query.where(conditionSql(dialect, before.table, condition, () => (condition as Comparison).value)),
      earlier.query,
    )
    .select([
      earlier.owner.as('bedeck_owner'),
      columnOf(before.table, previous.attribute).as('bedeck_link'),
      ...sorts.map(({ by }, index) => sql`${by}`.as(`bedeck_sort_${index}`)),
    ]);
  const joins = sameKey(attribute, columnOf(table, attribute), previous.attribute, sql.id(LINKS, 'bedeck_link'));
  return {
    query: from.innerJoin((spec.isDistinct ? links.distinct() : links).as(LINKS), (join) => join.on(joins)),
    owner: sql.id(LINKS, 'bedeck_owner'),
    sorts: sorts.map(({ direction }, index) => ({ by: sql.id(LINKS, `bedeck_sort_${index}`), direction })),
  };
}

function sameKey(
  left: Attribute,
  leftSql: RawBuilder<unknown>,
  right: Attribute,
  rightSql: RawBuilder<unknown>,
): RawBuilder<SqlBool> {
  if (left.type.postgres === right.type.postgres) return sql`${leftSql} = ${rightSql}`;
  return sql`cast(${leftSql} as text) = cast(${rightSql} as text)`;
}

function conditionSql(
  dialect: DialectName,
  table: Table,
  condition: Condition,
  read: (spec: QuerySpec) => Comparison['value'],
): Expression<SqlBool> {
  if (condition.attribute) return comparisonSql(dialect, table, condition, read);
  const { expression } = condition;
  // The parentheses keep a hand-written OR from escaping the other conditions.
  return sql`(${typeof expression === 'function' ? (expression as (builder: unknown) => unknown)(expressionBuilder()) : expression})`;
}
