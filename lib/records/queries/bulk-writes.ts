import { type Expression, sql, type SqlBool } from 'kysely';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { andThen } from '../../support/maybe-promise';
import { codeOf } from '../../support/wording';
import type { Sql } from '../columns/column-type';
import type { DatabaseSession } from '../database';
import { checkValuesConfined } from '../filters/in-memory';
import { namedAttributes } from '../model/assignment';
import { sharedKeyError } from '../model/primary-key';
import { withAttributes } from '../saving/taken-attributes';
import type { KnownSchema } from '../stored/known-schema';
import type { StoredTable } from '../stored/stored-table';
import { allOf, columnOf, comparisonSql } from './comparison-sql';
import { incrementSql, OUT_OF_RANGE, outOfRangeError } from './increment-sql';
import { compile, type Compiler, compilerFor } from './plan';
import { isWindowed, type QuerySpec, tablesOf } from './query-spec';
import { ownConditions } from './route-sql';
import { nullKeyError, returning } from './row-sql';
import { selectRows } from './select-sql';

export async function updateAll(
  session: DatabaseSession,
  spec: QuerySpec,
  values: unknown,
  isRelative: boolean,
): Promise<number> {
  const { model } = spec;
  const attributes = namedAttributes(model, values);
  if (attributes.length === 0)
    throw invalidArgument(`There is nothing to write to ${model.name}. Name at least one attribute.`);
  const given = attributes.map(({ name }) => (values as Record<string, unknown>)[name]);
  const call = isRelative ? 'incrementAll' : 'updateAll';
  spec.filter.checkUnwatched(model, call, 'Use updateEach');
  const atStake = spec.filter.confines.filter(({ attribute }) => !attribute || attributes.includes(attribute));

  const assignments = (stored: StoredTable) =>
    attributes.map((attribute, index) => {
      if (attribute.settings.isGenerated)
        throw invalidArgument(`${attribute.label} is generated, so it cannot be written. Leave it out.`);
      if (given[index] === null && attribute.settings.isKey) throw nullKeyError(attribute);
      stored.assertReadable(attribute);
      const value = isRelative
        ? incrementSql(stored, attribute, given[index])
        : sql`${stored.encode(attribute, given[index])}`;
      return [attribute.column, value] as const;
    });
  try {
    return await write(session, spec, (db, isChosen, stored) => {
      checkValuesConfined(stored, atStake, call, (name) =>
        isRelative ? undefined : Reflect.get(values as object, name),
      );
      return db
        .updateTable(model.table.name)
        .set(Object.fromEntries(assignments(stored)))
        .where(isChosen);
    });
  } catch (error) {
    throw isRelative && codeOf((error as Error).cause) === OUT_OF_RANGE
      ? outOfRangeError(attributes, error)
      : withAttributes(error, model.table);
  }
}

export async function deleteAll(session: DatabaseSession, spec: QuerySpec): Promise<number> {
  spec.filter.checkUnwatched(spec.model, 'deleteAll', 'Use destroyEach');
  return write(session, spec, (db, isChosen) => db.deleteFrom(spec.model.table.name).where(isChosen));
}

async function write(
  session: DatabaseSession,
  spec: QuerySpec,
  build: (db: Compiler, isChosen: Expression<SqlBool>, stored: StoredTable) => Parameters<typeof returning>[1],
): Promise<number> {
  const { schema } = session;
  session.refuseBesideHandle();
  spec.model.assertWritable();
  if (spec.readonlyThrough !== undefined) {
    throw new BedeckError(
      'READ_ONLY',
      `${spec.readonlyThrough} is read-only. Write through db.repository(${spec.model.name}) instead.`,
    );
  }
  const { changes } = await schema.withChannel(tablesOf(spec), (channel) => {
    const stored = schema.of(spec.model.table);
    const run = (statement: Parameters<typeof compile>[1]) => {
      const plan = compile<QuerySpec>(stored, statement);
      return channel.run(plan, plan.bind(spec));
    };
    const isChosen = isDirect(spec) ? chosenDirectly(stored, spec) : chosenByKey(schema, spec);
    const change = () => run((db) => returning(stored, build(db, isChosen, stored), []));
    const { table, key } = spec.model;
    if (isDirect(spec) || stored.isUnique(key.attributes)) return change();
    // A key that several rows have would reach more rows than were chosen.
    const shared = run((db) =>
      db
        .selectFrom(table.name)
        .select(sql`1`.as('one'))
        .where(isChosen)
        .groupBy(keyColumns(spec))
        .having(sql<SqlBool>`count(*) > 1`),
    );
    return andThen(shared, ({ rows }) => {
      if (rows.length > 0) throw sharedKeyError(`a chosen ${spec.model.name}`, table);
      return change();
    });
  });
  return changes;
}

/** Whether the rows can be chosen by their own columns. */
function isDirect(spec: QuerySpec): boolean {
  return !isWindowed(spec) && !spec.route?.last.previous && !spec.route?.last.custom;
}

function chosenDirectly(stored: StoredTable, spec: QuerySpec): Expression<SqlBool> {
  const conditions = ownConditions(stored.schema, spec);
  if (!spec.route) return allOf(conditions);
  const { attribute } = spec.route.last;
  const test = Array.isArray(spec.owners) ? 'in' : 'eq';
  const isOwned = comparisonSql<QuerySpec>(stored, { attribute, test, isNegated: false }, ({ owners }) => owners!);
  return allOf([isOwned, ...conditions]);
}

function chosenByKey(schema: KnownSchema, spec: QuerySpec): Expression<SqlBool> {
  const chosen = selectRows(compilerFor(schema.dialect), schema, spec, spec.model.key.attributes, isWindowed(spec));
  return sql`(${keyColumns(spec)}) in ${chosen}`;
}

function keyColumns({ model: { table, key } }: QuerySpec): Sql {
  return sql.join(key.attributes.map((attribute) => columnOf(table, attribute)));
}
