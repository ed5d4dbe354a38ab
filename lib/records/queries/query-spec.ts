import type { Kysely, OperationNodeSource } from 'kysely';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import { checkChoice, checkWholeNumber, invalidArgument } from '../../errors/checks';
import { isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { Filter } from '../filters/filter';
import type { ModelInfo } from '../model/model-info';
import type { Table } from '../model/table';
import { type Condition, contentsOf, parseConditions } from './conditions';

export interface OrderTerm {
  readonly attribute: Attribute;
  readonly isDescending: boolean;
  /** Whether the column is sorted just as the database holds it. */
  readonly isAsStored?: boolean | undefined;
}

export type CustomSelect = (db: Kysely<UntypedSchema>) => OperationNodeSource;

/** One table on the way from an owner to its associated rows. */
export interface Step {
  readonly table: Table;
  /** How many steps come before it. */
  readonly place: number;
  /** Stands in for the table. */
  readonly custom?: CustomSelect | undefined;
  /** Matched with the previous step's attribute, or with the owner's key if this step is the first. */
  readonly attribute: Attribute;
  readonly previous?: { readonly step: Step; readonly attribute: Attribute } | undefined;
  readonly conditions: readonly Condition[];
  readonly order: readonly OrderTerm[];
}

export interface Route {
  /** The step whose rows are read. Its conditions and order are the query's own. */
  readonly last: Step;
  /** Names the route in a cache of SQL. Missing if hand-written SQL is part of it, which may differ each time. */
  readonly cacheKey: string | undefined;
  readonly tables: readonly Table[];
}

/** What the rows are locked for. A lock to destroy also keeps new children from naming them. */
export type RowLock = 'save' | 'destroy';

/** A query as data. */
export interface QuerySpec {
  readonly model: ModelInfo;
  readonly filter: Filter;
  readonly route: Route | undefined;
  /** The stored keys of the owners whose rows the route leads to: one, or a list. Missing for every owner. */
  readonly owners: SqlValue | readonly SqlValue[] | undefined;
  /** Other tables that its conditions read. */
  readonly moreTables: readonly Table[] | undefined;
  readonly conditions: readonly Condition[];
  readonly order: readonly OrderTerm[];
  readonly limit: number | undefined;
  readonly offset: number | undefined;
  readonly select: readonly Attribute[] | undefined;
  readonly isDistinct: boolean;
  readonly lock: RowLock | undefined;
  readonly preload: readonly string[];
  /** Names the association, if its records may not be written. */
  readonly readonlyThrough: string | undefined;
}

/** `filter` has no default, so that a new kind of query cannot forget it. */
export function wholeTable(model: ModelInfo, filter: Filter): QuerySpec {
  return {
    model,
    filter,
    route: undefined,
    owners: null,
    moreTables: undefined,
    conditions: [],
    order: [],
    limit: undefined,
    offset: undefined,
    select: undefined,
    isDistinct: false,
    lock: undefined,
    preload: [],
    readonlyThrough: undefined,
  };
}

export function withConditions(spec: QuerySpec, conditions: unknown): QuerySpec {
  return { ...spec, conditions: [...spec.conditions, ...parseConditions(spec.model, conditions)] };
}

export function withOrder(spec: QuerySpec, order: unknown): QuerySpec {
  if (!isPlainObject(order)) {
    throw invalidArgument(
      `order expects an object such as { ${spec.model.table.names[0]}: 'desc' }. Got ${describeValue(order)}.`,
    );
  }
  const terms = Object.entries(order).map(([name, direction]) => {
    const attribute = spec.model.attribute(name);
    if (!attribute.type.comparing) {
      throw invalidArgument(
        `${spec.model.name}.${name} holds ${contentsOf(attribute)}, which has no order. Sort by another attribute.`,
      );
    }
    return {
      attribute,
      isDescending: checkChoice(`The order of ${spec.model.name}.${name}`, direction, ['asc', 'desc']) === 'desc',
    };
  });
  return { ...spec, order: [...spec.order, ...terms] };
}

export function withWindow(spec: QuerySpec, part: 'limit' | 'offset', count: unknown): QuerySpec {
  return { ...spec, [part]: checkWholeNumber(part, count, 0) };
}

export function withSelect(spec: QuerySpec, names: readonly string[], addsKey = true): QuerySpec {
  const chosen = new Set(names.map((name) => spec.model.attribute(name)));
  if (addsKey) for (const attribute of spec.model.key.attributes) chosen.add(attribute);
  return { ...spec, select: spec.model.table.attributes.filter((attribute) => chosen.has(attribute)) };
}

export function withPreload(spec: QuerySpec, paths: readonly unknown[]): QuerySpec {
  for (const path of paths) {
    if (typeof path !== 'string') {
      throw invalidArgument(`preload expects paths such as 'photos', 'photos.tags'. Got ${describeValue(path)}.`);
    }
    spec.model.checkPath(path);
  }
  return { ...spec, preload: [...spec.preload, ...(paths as string[])] };
}

export function atMost(spec: QuerySpec, count: number): QuerySpec {
  return { ...spec, limit: Math.min(spec.limit ?? count, count) };
}

/** Whether every row of the table matches. */
export function isWholeTable(spec: QuerySpec): boolean {
  return spec.conditions.length === 0 && !spec.filter.isNarrowing && !spec.route && !isWindowed(spec);
}

export function isWindowed(spec: QuerySpec): boolean {
  return spec.limit !== undefined || spec.offset !== undefined;
}

/** True where rows are read without their key, so that equal ones merge. */
export function mergesRows({ isDistinct, select, model }: QuerySpec): boolean {
  return isDistinct && select !== undefined && !model.key.isAmong(select);
}

/** What settles ties in the order, so that results are the same on each database and each day. */
export function tieBreakers(spec: QuerySpec): OrderTerm[] {
  const attributes = mergesRows(spec) ? spec.select!.filter(({ type }) => type.comparing) : spec.model.key.attributes;
  return attributes
    .filter((attribute) => !spec.order.some((term) => term.attribute === attribute))
    .map((attribute) => ({ attribute, isDescending: false, isAsStored: attribute.type.settlesTiesAsStored }));
}

export function tablesOf({ route, model, moreTables }: Omit<QuerySpec, 'filter'>): readonly Table[] {
  const own = route?.tables ?? model.table.alone;
  return moreTables ? [...own, ...moreTables] : own;
}

/** As few attributes as will stand for each row of the result. */
export function leastSelected({ select, model }: QuerySpec): readonly Attribute[] {
  return select ?? (model.key.attributes.length > 0 ? model.key.attributes : model.table.attributes.slice(0, 1));
}

export function firstStep({ route }: Pick<QuerySpec, 'route'>): Step {
  let step = route!.last;
  while (step.previous) step = step.previous.step;
  return step;
}
