import { type Expression, type RawBuilder, type SelectQueryBuilder, sql, type SqlBool } from 'kysely';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import type { Attribute } from '../columns/attribute';
import type { Sql, SqlValue } from '../columns/column-type';
import { Filter } from '../filters/filter';
import type { KnownSchema } from '../stored/known-schema';
import type { StoredTable } from '../stored/stored-table';
import { allOf, columnOf, comparisonSql } from './comparison-sql';
import { type Comparison, type Condition, expressionSql } from './conditions';
import { listItems } from './list-sql';
import { type Sort, sortOf } from './order-sql';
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

/** Gives the query whose values a part of a statement binds: the statement's own, or for `whereHas`, a subquery's. */
type Locate = (whole: QuerySpec) => QuerySpec;

const ITSELF: Locate = (whole) => whole;

/** Every statement that chooses rows does so here, or by `ownConditions`, and so obeys the query's filter. */
export function matchingRows(db: Compiler, schema: KnownSchema, spec: QuerySpec, locate = ITSELF): Matching {
  const { table } = spec.model;
  const reached: Matching = spec.route
    ? reach(db, schema, spec, spec.route.last, locate)
    : { query: db.selectFrom(table.name), owner: undefined, sorts: [] };
  return {
    ...reached,
    query: ownConditions(schema, spec, locate).reduce((query, condition) => query.where(condition), reached.query),
  };
}

export function ownConditions(schema: KnownSchema, spec: QuerySpec, locate = ITSELF): Expression<SqlBool>[] {
  const stored = schema.of(spec.model.table);
  return [
    ...boundConditions(stored, spec, (whole) => locate(whole).conditions, spec.filter),
    ...boundConditions(stored, spec, (whole) => locate(whole).filter.conditions, spec.filter),
  ];
}

/**
 * Earlier steps become a subquery of (owner, link) pairs. Only the last table's columns are then in scope, so a
 * hand-written condition is never ambiguous and a table can be joined to itself.
 */
function reach(
  db: Compiler,
  schema: KnownSchema,
  spec: QuerySpec,
  step: Step,
  locate: Locate,
): Matching & { owner: RawBuilder<unknown> } {
  const { table, attribute, custom, previous } = step;
  const stored = schema.of(table);
  const column = columnOf(table, attribute);
  const from = db.selectFrom(custom ? sql`${custom(db)}`.as(table.alias) : table.name) as Select;
  if (!previous) {
    if (spec.owners === undefined) return { query: from, owner: column, sorts: [] };
    const isList = Array.isArray(spec.owners);
    const test = isList ? 'in' : 'eq';
    const query = from.where(
      comparisonSql<QuerySpec>(stored, { attribute, test, isNegated: false }, ({ owners }) => owners!),
    );
    const { mayFold } = stored.comparing(attribute);
    if (!isList || !mayFold) return { query, owner: column, sorts: [] };

    const type = stored.columnOf(attribute)?.type ?? attribute.type.postgres;
    const items = listItems<QuerySpec>(schema.dialect, ({ owners }) => owners as SqlValue[], type);
    const keys = sql`(select value as bedeck_key, key as bedeck_place from ${items})`.as('bedeck_keys');
    const numbered = query.innerJoin(keys, (join) => join.on(sql<SqlBool>`${column} = bedeck_keys.bedeck_key`));
    return { query: numbered, owner: sql`bedeck_keys.bedeck_place`, sorts: [] };
  }

  const before = previous.step;
  const earlier = reach(db, schema, spec, before, locate);
  const sorts = spec.isDistinct
    ? []
    : [...before.order.map((term) => sortOf(schema.of(before.table), term)), ...earlier.sorts];
  const filtered = (whole: QuerySpec) => locate(whole).filter.middles[before.place]?.conditions ?? [];
  const links = [() => before.conditions, filtered]
    .flatMap((conditionsOf) => boundConditions(schema.of(before.table), spec, conditionsOf, Filter.none))
    .reduce((query, condition) => query.where(condition), earlier.query)
    .select([
      earlier.owner.as('bedeck_owner'),
      linkOf(schema.of(before.table), previous.attribute).as('bedeck_link'),
      ...sorts.map(({ by }, index) => sql`${by}`.as(`bedeck_sort_${index}`)),
    ]);
  const joins = matchesLink(stored, attribute, column, previous.attribute, sql.id(LINKS, 'bedeck_link'));
  return {
    query: from.innerJoin((spec.isDistinct ? links.distinct() : links).as(LINKS), (join) => join.on(joins)),
    owner: sql.id(LINKS, 'bedeck_owner'),
    sorts: sorts.map(({ direction }, index) => ({ by: sql.id(LINKS, `bedeck_sort_${index}`), direction })),
  };
}

export function linkOf(stored: StoredTable, attribute: Attribute): Sql {
  const column = columnOf(stored.table, attribute);
  return stored.comparing(attribute).keyOf?.(column) ?? column;
}

/** Whether `column`, which holds `attribute`, has the key that `linkOf` gave as `link`. */
export function matchesLink(
  stored: StoredTable,
  attribute: Attribute,
  column: Sql,
  linkAttribute: Attribute,
  link: Sql,
): RawBuilder<SqlBool> {
  const { keyOf, spellings } = stored.comparing(attribute);
  const key = keyOf?.(column) ?? column;
  if (attribute.type.postgres !== linkAttribute.type.postgres) return sql`cast(${key} as text) = cast(${link} as text)`;
  return spellings ? sql`${column} in (${sql.join(spellings(link))})` : sql`${key} = ${link}`;
}

/** For conditions whose values are the same each time that the SQL is run. */
export function fixedConditions(
  stored: StoredTable,
  conditions: readonly Condition[],
  filter: Filter,
): RawBuilder<SqlBool> {
  return allOf(boundConditions(stored, undefined, () => conditions, filter));
}

/** The values are read again at each run, so that one statement serves every query of its shape, and every tenant. */
function boundConditions<Source>(
  stored: StoredTable,
  source: Source,
  conditionsOf: (source: Source) => readonly Condition[],
  filter: Filter,
): Expression<SqlBool>[] {
  return conditionsOf(source).map((condition, index) => {
    const read = (later: Source) => (conditionsOf(later)[index] as Comparison).value;
    if (condition.attribute) return comparisonSql(stored, condition, read);
    return (
      'build' in condition ? sql`(${condition.build(stored, filter)})` : expressionSql(condition)
    ) as RawBuilder<SqlBool>;
  });
}
