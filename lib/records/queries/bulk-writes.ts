import { type Expression, sql, type SqlBool } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { namedAttributes } from '../model/assignment';
import type { ModelInfo } from '../model/model-info';
import { noteInsert } from '../saving/inserted-rows';
import { columnOf } from './comparison-sql';
import { compile, type Compiler } from './plan';
import { isWindowed, type QuerySpec } from './query-spec';
import { ownConditions } from './route-sql';
import { insertRows, shapeOf } from './row-sql';
import { selectRows } from './select-sql';

/** Well under either database's limit on parameters in one statement. */
const VALUES_PER_INSERT = 2000;

export async function insertAll(
  session: DatabaseSession,
  model: ModelInfo,
  rows: Iterable<unknown>,
  presets: Record<string, unknown>,
): Promise<number> {
  if (!isObject(rows) || !(Symbol.iterator in rows)) {
    throw invalidArgument(`insertAll expects an array of attributes. Got ${describeValue(rows)}.`);
  }
  return session.transaction(async () => {
    noteInsert(session.current!.root, model.table.name);
    let total = 0;
    let chunk = { shape: '', given: [] as Attribute[], values: [] as unknown[], rowCount: 0 };
    const flush = async () => {
      if (chunk.rowCount > 0)
        await session.run(insertRows(session.dialect, model.table, chunk.given, chunk.rowCount, false), chunk.values);
    };
    for (const row of rows) {
      const { given, values } = encodeRow(model, row, presets);
      const shape = shapeOf('row', given);
      if (shape !== chunk.shape || given.length === 0 || chunk.values.length >= VALUES_PER_INSERT) {
        await flush();
        chunk = { shape, given, values: [], rowCount: 0 };
      }
      chunk.values.push(...values);
      chunk.rowCount++;
      total++;
    }
    await flush();
    return total;
  });
}

export async function updateAll(
  session: DatabaseSession,
  spec: QuerySpec,
  attributes: unknown,
  isRelative: boolean,
): Promise<number> {
  const { model } = spec;
  const assignments = namedAttributes(model, attributes).map((attribute) => {
    const given = (attributes as Record<string, unknown>)[attribute.name];
    if (isRelative && (given === null || !['integer', 'bigint', 'real'].includes(attribute.type.name))) {
      throw invalidArgument(
        `incrementAll adds a number to an integer, bigint or real column. It cannot add ${describeValue(given)} to ${model.name}.${attribute.name}.`,
      );
    }
    // Bound as a number, an amount would make SQLite add in floating point.
    const isWholeAmount = isRelative && attribute.type.name !== 'real' && Number.isSafeInteger(given);
    const value = isWholeAmount ? BigInt(given as number) : attribute.encode(given);
    return [
      attribute.column,
      isRelative ? sql`coalesce(${sql.id(attribute.column)}, 0) + ${value}` : sql`${value}`,
    ] as const;
  });
  if (assignments.length === 0)
    throw invalidArgument(`There is nothing to write to ${model.name}. Name at least one attribute.`);
  return write(session, spec, (db, filter) =>
    db.updateTable(model.table.name).set(Object.fromEntries(assignments)).where(filter),
  );
}

export function deleteAll(session: DatabaseSession, spec: QuerySpec): Promise<number> {
  return write(session, spec, (db, filter) => db.deleteFrom(spec.model.table.name).where(filter));
}

async function write(
  session: DatabaseSession,
  spec: QuerySpec,
  build: (db: Compiler, filter: Expression<SqlBool>) => ReturnType<Parameters<typeof compile>[2]>,
): Promise<number> {
  if (spec.readonlyThrough !== undefined) {
    throw new BedeckError(
      'READ_ONLY',
      `${spec.readonlyThrough} is read-only. Write through db.repository(${spec.model.name}) instead.`,
    );
  }
  const plan = compile<QuerySpec>(session.dialect, spec.model.table, (db) =>
    build(db, filterOf(db, session.dialect, spec)),
  );
  return (await session.run(plan, plan.bind(spec))).changes;
}

function filterOf(db: Compiler, dialect: DialectName, spec: QuerySpec): Expression<SqlBool> {
  const { table, key } = spec.model;
  if (spec.route || isWindowed(spec))
    return sql`${columnOf(table, key)} in ${selectRows(db, dialect, spec, [key], isWindowed(spec))}`;
  const conditions = ownConditions(dialect, spec);
  return conditions.length === 0 ? sql`1 = 1` : sql`${sql.join(conditions, sql` and `)}`;
}

function encodeRow(
  model: ModelInfo,
  row: unknown,
  presets: Record<string, unknown>,
): { given: Attribute[]; values: unknown[] } {
  namedAttributes(model, row);
  const given: Attribute[] = [];
  const values: unknown[] = [];
  for (const attribute of model.table.attributes) {
    let value = (row as Record<string, unknown>)[attribute.name];
    if (value === undefined) value = attribute.name in presets ? presets[attribute.name] : attribute.initialValue();
    if (!attribute.isGiven(value)) continue;
    given.push(attribute);
    values.push(attribute.encode(value));
  }
  return { given, values };
}
