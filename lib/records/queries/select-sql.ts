import { sql } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import type { Attribute } from '../columns/attribute';
import { columnOf, type Sort, sortOf } from './comparison-sql';
import { cached, compile, type Compiler, type Plan, Slot } from './plan';
import { isWindowed, mergesRows, type QuerySpec, tieBreakers } from './query-spec';
import { matchingRows, type Select } from './route-sql';
import { shapeOf } from './row-sql';

/** Reads `attributes`. Unless `isSorted`, in whatever order the database finds them. */
export function selectPlan(
  dialect: DialectName,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted = true,
): Plan<QuerySpec> {
  const purpose = attributes === spec.model.table.attributes ? 'rows' : shapeOf('columns', attributes);
  return planFor(dialect, spec, isSorted ? purpose : `any ${purpose}`, (db) => {
    const query = selectRows(db, dialect, spec, attributes, isSorted);
    // On SQLite, a transaction has had the write lock since it began.
    if (spec.lock === undefined || dialect === 'sqlite') return query;
    return query[spec.lock === 'save' ? 'forNoKeyUpdate' : 'forUpdate'](spec.model.table.alias);
  });
}

export function countPlan(dialect: DialectName, spec: QuerySpec): Plan<QuerySpec> {
  return planFor(dialect, spec, 'count', (db) => {
    const count = sql`count(*)`.as('count');
    if (!isWindowed(spec) && !mergesRows(spec)) return matchingRows(db, dialect, spec).query.select(count);
    return db
      .selectFrom(selectRows(db, dialect, spec, spec.select ?? [spec.model.key], false).as('counted'))
      .select(count);
  });
}

/** Where a row of `perOwnerPlan` has its owner's key: in its own foreign key if that is read, and else at the end. */
export function ownerPosition({ route }: QuerySpec, attributes: readonly Attribute[]): number {
  const own = route!.last.previous ? -1 : attributes.indexOf(route!.last.attribute);
  return own === -1 ? attributes.length : own;
}

/** Reads the rows of many owners, each with its owner's key. A limit or offset applies to each owner. */
export function perOwnerPlan(
  dialect: DialectName,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  ownerKey: Attribute,
): Plan<QuerySpec> {
  const build = (db: Compiler): Select => {
    const { query, owner, sorts } = matchingRows(db, dialect, spec);
    const order = orderBy(allSorts(dialect, spec, sorts));
    const extra = ownerPosition(spec, attributes) === attributes.length ? ['bedeck_owner'] : [];
    const selected = selectColumns(query, dialect, spec, attributes).select(extra.map((name) => owner!.as(name)));
    if (!isWindowed(spec)) return selected.orderBy(owner!).orderBy(order);

    const rank = sql`${sql.raw(mergesRows(spec) ? 'dense_rank' : 'row_number')}() over (partition by ${owner} order by ${order})`;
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
  const { table } = spec.model;
  const needsBigints = table.hasBigints || ownerKey.type.name === 'bigint';
  return cached(dialect, table, specShape(spec, shapeOf('per owner', attributes)), () =>
    compile(dialect, table, build, needsBigints),
  );
}

export function selectRows(
  db: Compiler,
  dialect: DialectName,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted: boolean,
): Select {
  const matching = matchingRows(db, dialect, spec);
  let query = selectColumns(matching.query, dialect, spec, attributes);
  if (isSorted) query = query.orderBy(orderBy(allSorts(dialect, spec, matching.sorts)));
  // Given a bare parameter as its limit, SQLite plans the statement anew on every run.
  const plus = sql.raw(dialect === 'sqlite' ? '+' : '');
  if (spec.limit !== undefined) query = query.limit(sql<number>`${plus}${new Slot<QuerySpec>(({ limit }) => limit)}`);
  else if (spec.offset !== undefined && dialect === 'sqlite') query = query.limit(sql.lit(-1));
  return spec.offset === undefined ? query : query.offset(sql<number>`${new Slot<QuerySpec>(({ offset }) => offset)}`);
}

function planFor(
  dialect: DialectName,
  spec: QuerySpec,
  purpose: string,
  build: Parameters<typeof compile>[2],
): Plan<QuerySpec> {
  const { table } = spec.model;
  return cached(dialect, table, specShape(spec, purpose), () => compile(dialect, table, build));
}

function selectColumns(query: Select, dialect: DialectName, spec: QuerySpec, attributes: readonly Attribute[]): Select {
  const merges = mergesRows(spec);
  const columns = attributes.map((attribute) => {
    const column = columnOf(spec.model.table, attribute);
    // PostgreSQL cannot compare json.
    return (merges && dialect === 'postgres' && attribute.type.name === 'json' ? sql`${column}::text` : column).as(
      attribute.column,
    );
  });
  return (merges ? query.distinct() : query).select(columns);
}

function allSorts(dialect: DialectName, spec: QuerySpec, passedThrough: readonly Sort[]): Sort[] {
  const toSort = (term: QuerySpec['order'][number]) => sortOf(dialect, spec.model.table, term);
  return [...spec.order.map(toSort), ...passedThrough, ...tieBreakers(spec).map(toSort)];
}

function orderBy(sorts: readonly Sort[]) {
  return sql.join(sorts.map(({ by, direction }) => sql`${by} ${direction}`));
}

/** Equal for queries that differ only in their values. Missing where hand-written SQL makes that unknowable. */
function specShape(spec: QuerySpec, purpose: string): string | undefined {
  let shape = purpose;
  if (spec.route) {
    if (spec.route.cacheKey === undefined) return undefined;
    shape += ` ${spec.route.cacheKey}${Array.isArray(spec.owners) ? '*' : ''}`;
  }
  for (const condition of spec.conditions) {
    if (!condition.attribute) return undefined;
    shape += ` ${condition.attribute.index}${condition.isNegated ? '!' : ''}${condition.test}`;
  }
  for (const { attribute, isDescending } of spec.order) shape += ` ${attribute.index}${isDescending ? '-' : '+'}`;
  if (spec.select) shape = shapeOf(`${shape} select`, spec.select);
  if (spec.limit !== undefined) shape += ' limit';
  if (spec.offset !== undefined) shape += ' offset';
  if (spec.isDistinct) shape += ' distinct';
  return spec.lock ? `${shape} ${spec.lock}` : shape;
}
