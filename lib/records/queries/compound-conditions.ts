import { sql } from 'kysely';
import { invalidArgument } from '../../errors/checks';
import { isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { Way } from '../association-contract';
import type { Sql } from '../columns/column-type';
import type { DatabaseSession } from '../database';
import type { Filter } from '../filters/filter';
import type { ModelInfo } from '../model/model-info';
import type { Table } from '../model/table';
import type { StoredTable } from '../stored/stored-table';
import { type Condition, parseConditions } from './conditions';
import { compilerFor } from './plan';
import { firstStep, isWindowed, type QuerySpec, tablesOf } from './query-spec';
import { fixedConditions, linkOf, matchesLink, matchingRows } from './route-sql';
import { allSorts, orderBy } from './select-sql';

/** Rows that match at least one of the groups of conditions. */
export function withAny(spec: QuerySpec, groups: readonly unknown[]): QuerySpec {
  const parsed = groups.map((group) => parseConditions(spec.model, group));
  const build = (stored: StoredTable, filter: Filter) =>
    anyOf(parsed.map((conditions) => fixedConditions(stored, conditions, filter)));
  return { ...spec, conditions: [...spec.conditions, { build }] };
}

/** Rows from which `path` leads to a record that matches, or with `isNegated`, to none. */
export function withHas(
  session: DatabaseSession,
  spec: QuerySpec,
  path: unknown,
  conditions: unknown,
  isNegated: boolean,
): QuerySpec {
  if (typeof path !== 'string')
    throw invalidArgument(
      `whereHas expects an association, or a path such as 'photos.tags'. Got ${describeValue(path)}.`,
    );
  const tables = [...(spec.moreTables ?? [])];
  const has = hasCondition(session, spec.model, path.split('.'), conditions, tables);
  const build = (stored: StoredTable, filter: Filter) =>
    sql`${sql.raw(isNegated ? 'not ' : '')}(${has(stored, filter)})`;
  return { ...spec, conditions: [...spec.conditions, { build }], moreTables: tables };
}

/** Of a polymorphic parent's models, those count that have the rest of the path and the attributes. It adds to `tables`. */
function hasCondition(
  session: DatabaseSession,
  model: ModelInfo,
  [name, ...rest]: string[],
  conditions: unknown,
  tables: Table[],
): (stored: StoredTable, filter: Filter) => Sql {
  const reflection = model.reflectOn(name!);
  const fits = (target: ModelInfo) =>
    rest.length > 0
      ? target.associationNames.includes(rest[0]!)
      : !isPlainObject(conditions) || Object.keys(conditions).every((each) => target.table.find(each));
  const fitting = reflection.targetModels.filter(fits);
  const branches = (fitting.length > 0 ? fitting : reflection.targetModels).map((target) => {
    const way = reflection.wayTo(target);
    tables.push(...tablesOf(way.spec));
    const wanted =
      rest.length > 0
        ? [{ build: hasCondition(session, target, rest, conditions, tables) }]
        : parseConditions(target, conditions);
    // Any parent will do, since a key names only one.
    const spec = reflection.kind === 'belongsTo' ? { ...way.spec, limit: undefined } : way.spec;
    return (stored: StoredTable, ofOwners: Filter) => {
      const filter = reflection.filterFor(target, ofOwners.rules(session), session);
      return existsSql(stored, { ...way, spec: { ...spec, filter } }, wanted);
    };
  });
  return (stored, filter) => anyOf(branches.map((branch) => branch(stored, filter)));
}

/** The rows are in a subquery of their own, so that a table can lead to itself. */
function existsSql(
  owners: StoredTable,
  { spec, ownerKey, ownerConditions }: Way & { readonly spec: QuerySpec },
  wanted: readonly Condition[],
): Sql {
  const { schema } = owners;
  const db = compilerFor(schema.dialect);
  const [target, first] = [schema.of(spec.model.table), firstStep(spec)];
  const ofEveryOwner = { ...spec, owners: undefined };
  const reached = matchingRows(db, schema, ofEveryOwner, () => ofEveryOwner);
  const [owner, sorts] = [reached.owner!, reached.sorts];
  const members = reached.query.select(owner.as('bedeck_owner'));
  const isWanted = fixedConditions(target, wanted, spec.filter);

  let matching = members.where(isWanted);
  if (isWindowed(spec)) {
    // An association's own limit comes first, as it does when its records are loaded.
    const ownerKey = schema.of(first.table).comparing(first.attribute).keyOf?.(owner) ?? owner;
    const order = orderBy(allSorts(schema, spec, sorts)) ?? owner;
    const rank = sql`${sql.raw(spec.isDistinct ? 'dense_rank' : 'row_number')}() over (partition by ${ownerKey} order by ${order})`;
    const { alias } = target.table;
    const { offset = 0, limit = Number.MAX_SAFE_INTEGER - offset } = spec;
    matching = db
      .selectFrom(sql`${members.selectAll(alias).select(rank.as('bedeck_rank'))}`.as(alias))
      .select(sql`bedeck_owner`.as('bedeck_owner'))
      .where(sql<boolean>`bedeck_rank between ${sql.lit(offset + 1)} and ${sql.lit(offset + limit)}`)
      .where(isWanted);
  }
  const isOwned = matchesLink(
    schema.of(first.table),
    first.attribute,
    sql`bedeck_has.bedeck_owner`,
    ownerKey,
    linkOf(owners, ownerKey),
  );
  return sql`exists (select 1 from ${matching} as bedeck_has where ${isOwned} and ${fixedConditions(owners, ownerConditions, spec.filter)})`;
}

function anyOf(conditions: readonly Sql[]): Sql {
  return conditions.length === 0
    ? sql`1 = 0`
    : sql.join(
        conditions.map((each) => sql`(${each})`),
        sql` or `,
      );
}
