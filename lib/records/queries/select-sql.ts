import { sql } from 'kysely';
import type { Attribute } from '../columns/attribute';
import type { KnownSchema } from '../stored/known-schema';
import { columnOf } from './comparison-sql';
import type { Condition } from './conditions';
import { type Sort, sortOf } from './order-sql';
import { compile, type Compiler, type Plan, Slot } from './plan';
import { firstStep, isWindowed, leastSelected, mergesRows, type QuerySpec, tieBreakers } from './query-spec';
import { matchingRows, type Select } from './route-sql';
import { shapeOf } from './row-sql';

/** Reads `attributes`. Unless `isSorted`, in whatever order the database finds them. */
export function selectPlan(
  schema: KnownSchema,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted = true,
): Plan<QuerySpec> {
  const purpose = attributes === spec.model.table.attributes ? 'rows' : shapeOf('columns', attributes);
  return planFor(schema, spec, isSorted ? purpose : `any ${purpose}`, (db) => {
    const query = selectRows(db, schema, spec, attributes, isSorted);
    // On SQLite, a transaction has had the write lock since it began.
    if (spec.lock === undefined || schema.dialect === 'sqlite') return query;
    return query[spec.lock === 'save' ? 'forNoKeyUpdate' : 'forUpdate'](spec.model.table.alias);
  });
}

export function countPlan(schema: KnownSchema, spec: QuerySpec): Plan<QuerySpec> {
  return planFor(schema, spec, 'count', (db) => {
    const count = sql`count(*)`.as('count');
    if (!isWindowed(spec) && !mergesRows(spec)) return matchingRows(db, schema, spec).query.select(count);
    return db.selectFrom(selectRows(db, schema, spec, leastSelected(spec), false).as('counted')).select(count);
  });
}

/** Where a row of `perOwnerPlan` has its owner's key: in its own foreign key if that is read, and else at the end. */
export function ownerPosition(schema: KnownSchema, { route }: QuerySpec, attributes: readonly Attribute[]): number {
  const { table, attribute, previous } = route!.last;
  const own = previous || schema.of(table).comparing(attribute).mayFold ? -1 : attributes.indexOf(attribute);
  return own === -1 ? attributes.length : own;
}

/** Reads the rows of many owners, each with its owner's key. A limit or offset applies to each owner. */
export function perOwnerPlan(schema: KnownSchema, spec: QuerySpec, attributes: readonly Attribute[]): Plan<QuerySpec> {
  const { table, attribute } = firstStep(spec);
  const first = schema.of(table);
  const build = (db: Compiler): Select => {
    const { query, owner, sorts } = matchingRows(db, schema, spec);
    const order = orderBy(allSorts(schema, spec, sorts)) ?? owner!;
    const extra = ownerPosition(schema, spec, attributes) === attributes.length ? ['bedeck_owner'] : [];
    const selected = selectColumns(query, schema, spec, attributes).select(extra.map((name) => owner!.as(name)));
    // One owner's key may be spelt in several ways.
    const ownerKey = first.comparing(attribute).keyOf?.(owner!) ?? owner!;
    if (!isWindowed(spec)) return selected.orderBy(mergesRows(spec) ? owner! : ownerKey).orderBy(order);

    const rank = sql`${sql.raw(mergesRows(spec) ? 'dense_rank' : 'row_number')}() over (partition by ${ownerKey} order by ${order})`;
    const skipped = ({ offset = 0 }: QuerySpec) => offset;
    const ranked = db
      .selectFrom(selected.select(rank.as('bedeck_rank')).as('ranked'))
      .select([...attributes.map(({ column }) => column), ...extra].map((name) => sql.id(name).as(name)))
      .where(sql<boolean>`bedeck_rank > ${new Slot(skipped)}`)
      .orderBy(sql`bedeck_rank`) as Select;
    if (spec.limit === undefined) return ranked;
    return ranked.where(
      sql<boolean>`bedeck_rank <= ${new Slot<QuerySpec>((source) => skipped(source) + source.limit!)}`,
    );
  };
  const stored = schema.of(spec.model.table);
  const needsExactIntegers = stored.needsExactIntegers || first.needsExactIntegers;
  return stored.plan(specShape(spec, shapeOf('per owner', attributes)), () =>
    compile(stored, build, needsExactIntegers),
  );
}

export function selectRows(
  db: Compiler,
  schema: KnownSchema,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted: boolean,
): Select {
  const matching = matchingRows(db, schema, spec);
  let query = selectColumns(matching.query, schema, spec, attributes);
  const order = isSorted ? orderBy(allSorts(schema, spec, matching.sorts)) : undefined;
  if (order) query = query.orderBy(order);
  // Given a bare parameter as its limit, SQLite plans the statement anew on every run.
  const plus = sql.raw(schema.dialect === 'sqlite' ? '+' : '');
  if (spec.limit !== undefined) query = query.limit(sql<number>`${plus}${new Slot<QuerySpec>(({ limit }) => limit)}`);
  else if (spec.offset !== undefined && schema.dialect === 'sqlite') query = query.limit(sql.lit(-1));
  return spec.offset === undefined ? query : query.offset(sql<number>`${new Slot<QuerySpec>(({ offset }) => offset)}`);
}

function planFor(
  schema: KnownSchema,
  spec: QuerySpec,
  purpose: string,
  build: Parameters<typeof compile>[1],
): Plan<QuerySpec> {
  const stored = schema.of(spec.model.table);
  return stored.plan(specShape(spec, purpose), () => compile(stored, build));
}

function selectColumns(query: Select, schema: KnownSchema, spec: QuerySpec, attributes: readonly Attribute[]): Select {
  const merges = mergesRows(spec);
  const columns = attributes.map((attribute) => {
    const column = columnOf(spec.model.table, attribute);
    return (
      merges && schema.dialect === 'postgres' && attribute.type.isDistinctAsText ? sql`${column}::text` : column
    ).as(attribute.column);
  });
  return (merges ? query.distinct() : query).select(columns);
}

export function allSorts(schema: KnownSchema, spec: QuerySpec, passedThrough: readonly Sort[]): Sort[] {
  const toSort = (term: QuerySpec['order'][number]) => sortOf(schema.of(spec.model.table), term);
  return [...spec.order.map(toSort), ...passedThrough, ...tieBreakers(spec).map(toSort)];
}

export function orderBy(sorts: readonly Sort[]) {
  return sorts.length === 0 ? undefined : sql.join(sorts.map(({ by, direction }) => sql`${by} ${direction}`));
}

/** Equal for queries that differ only in their values. Missing where hand-written SQL makes that unknowable. */
function specShape(spec: QuerySpec, purpose: string): string | undefined {
  let shape = purpose;
  if (spec.route) {
    if (spec.route.cacheKey === undefined) return undefined;
    shape += ` ${spec.route.cacheKey}${Array.isArray(spec.owners) ? '*' : ''}`;
  }
  const { filter } = spec;
  const own = conditionsShape(spec.conditions);
  if (own === undefined) return undefined;
  shape += own;
  for (const { conditions } of filter.isNarrowing ? [filter, ...filter.middles] : []) {
    const part = conditionsShape(conditions);
    if (part === undefined) return undefined;
    shape += ` filter${part}`;
  }
  for (const { attribute, isDescending, isAsStored } of spec.order)
    shape += ` ${attribute.index}${isDescending ? '-' : '+'}${isAsStored ? '=' : ''}`;
  if (spec.select) shape = shapeOf(`${shape} select`, spec.select);
  if (spec.limit !== undefined) shape += ' limit';
  if (spec.offset !== undefined) shape += ' offset';
  if (spec.isDistinct) shape += ' distinct';
  return spec.lock ? `${shape} ${spec.lock}` : shape;
}

function conditionsShape(conditions: readonly Condition[]): string | undefined {
  let shape = '';
  for (const condition of conditions) {
    if (!condition.attribute) return undefined;
    shape += ` ${condition.attribute.index}${condition.isNegated ? '!' : ''}${condition.test}${condition.isAsStored ? '=' : ''}`;
  }
  return shape;
}
