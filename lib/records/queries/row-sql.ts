// Statements about single rows. Their parameters are plain lists, in the order that each function states.
import { type Compilable, type OnConflictBuilder, type RawBuilder, sql, type SqlBool } from 'kysely';
import type { Statement } from '../../database/drivers/driver';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import { BedeckError } from '../../errors/bedeck-error';
import { NotNullViolation } from '../../errors/database-errors';
import { listNames, quote } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { Table } from '../model/table';
import type { RecordState } from '../record-state';
import type { StoredTable } from '../stored/stored-table';
import { allOf, comparisonSql } from './comparison-sql';
import type { Comparison } from './conditions';
import { compile, type Compiler, type Plan } from './plan';

/** Well under either database's limit on parameters in one statement. */
export const VALUES_PER_INSERT = 2000;

const [INSERT, UPDATE] = [0, 1] as const;
const BITS_FOR_COLUMNS = 29;

export interface Insert extends Statement {
  /** The columns that the database fills, in the order that it answers. */
  readonly returned: readonly Attribute[];
}

/** What an upsert does where a row has the same values in `on`. */
export interface Conflict {
  readonly on: readonly Attribute[];
  /** The condition of the unique index on those, if it is partial, as the database gave it. */
  readonly where: string | undefined;
  readonly updated: readonly Attribute[];
}

export interface RowStatement extends Statement {
  readonly isGuarded: boolean;
}

/** Parameters: each row's values. */
export function insertRows(
  stored: StoredTable,
  given: readonly Attribute[],
  rowCount: number,
  returnsRest: boolean,
  conflict?: Conflict,
): Insert {
  const upsert = conflict
    ? `${shapeOf(' on', conflict.on)}${shapeOf(' set', conflict.updated)} ${conflict.where} of`
    : '';
  const shape =
    rowCount === 1 && returnsRest
      ? columnSet(given, INSERT)
      : shapeOf(`insert ${rowCount}${upsert}${returnsRest ? ' returning' : ''}`, given);
  return stored.plan(shape, () => {
    const { table } = stored;
    for (const attribute of given) stored.assertReadable(attribute);
    for (const attribute of table.key.attributes) if (!given.includes(attribute)) assertFilled(stored, attribute);
    const returned = returnsRest ? table.attributes.filter((attribute) => !given.includes(attribute)) : [];
    if (returned.length > 0 && stored.facts?.divertingRule) throw divertedError(stored, returned);
    const givesRowid =
      stored.facts?.isVirtual === true ||
      (stored.dialect === 'sqlite' && returned.length === 1 && stored.columnOf(returned[0]!)?.isNumbered === true);
    const values = { ...placeholders(given), ...presentTimes(stored, given) };
    const plan = compile(stored, (db) => {
      const into = db.insertInto(table.name);
      const insert =
        Object.keys(values).length === 0
          ? into.defaultValues()
          : into.values(new Array<Record<string, unknown>>(rowCount).fill(values));
      if (conflict && given.length > 0) return insert.onConflict((builder) => resolve(builder, conflict));
      return returned.length === 0 || givesRowid ? insert : insert.returning(returned.map(named));
    });
    return { ...plan, returned, givesRowid };
  });
}

/** Stands in for each default that would write the time as text among numbers, where other programs would miss it. */
function presentTimes(stored: StoredTable, given: readonly Attribute[]): Record<string, unknown> {
  const times = stored.table.attributes.filter(
    (each) => each.type.now && !given.includes(each) && stored.columnOf(each)?.defaultsToNow,
  );
  return Object.fromEntries(times.map(({ column, type }) => [column, sql.raw(type.now!)]));
}

function resolve(builder: OnConflictBuilder<UntypedSchema, string>, { on, where, updated }: Conflict) {
  const columns = builder.columns(on.map(({ column }) => column));
  const target = where === undefined ? columns : columns.where(sql.raw<SqlBool>(where));
  if (updated.length === 0) return target.doNothing();
  return target.doUpdateSet(Object.fromEntries(updated.map(({ column }) => [column, sql.id('excluded', column)])));
}

/** SQLite lets a primary key be null, and such a row could never be found again. */
function assertFilled(stored: StoredTable, key: Attribute): void {
  const column = stored.columnOf(key);
  if (!column?.isNullable || column.hasDefault || column.isGenerated || stored.facts!.isView) return;
  const hint =
    key.settings.isNumbered && stored.dialect === 'sqlite'
      ? '. SQLite numbers only a column declared INTEGER PRIMARY KEY'
      : '';
  throw nullKeyError(key, hint);
}

function divertedError({ table, facts }: StoredTable, returned: readonly Attribute[]): BedeckError {
  return new BedeckError(
    'QUERY_FAILED',
    `The rule ${quote(facts!.divertingRule!)} on ${quote(table.name)} keeps an insert from giving back ` +
      `${listNames(returned.map(({ label }) => label))}, so nothing was written. ` +
      'Give every attribute a value, use insertAll, or replace the rule with a trigger.',
  );
}

export function nullKeyError(key: Attribute, hint = ''): NotNullViolation {
  return new NotNullViolation(new Error(`${key.label} is a key, and would be stored as NULL${hint}`));
}

/** Parameters: the changed values, then `keyParameters`. On PostgreSQL it gives the generated attributes. */
export function updateByKey(stored: StoredTable, changed: readonly Attribute[]): RowStatement {
  return stored.plan(columnSet(changed, UPDATE), () => {
    for (const attribute of changed) stored.assertReadable(attribute);
    const returned = stored.dialect === 'postgres' ? stored.table.generated : [];
    return byKey(stored, (db, hasKey) =>
      returning(stored, db.updateTable(stored.table.name).set(placeholders(changed)).where(hasKey), returned),
    );
  });
}

/** Parameters: `keyParameters`. If it `returnsRow`, it gives the row as it was. */
export function deleteByKey(stored: StoredTable, returnsRow: boolean): RowStatement {
  const { name, attributes } = stored.table;
  return stored.plan(returnsRow ? 'delete returning' : 'delete', () =>
    byKey(stored, (db, hasKey) => returning(stored, db.deleteFrom(name).where(hasKey), returnsRow ? attributes : [])),
  );
}

/** Parameters: the key's stored parts. It gives up to two rows, so that a key which is not unique shows. */
export function selectByKey(stored: StoredTable): Statement {
  const { table } = stored;
  return stored.plan('select', () =>
    compile(stored, (db) =>
      db.selectFrom(table.name).select(table.attributes.map(named)).where(hasStoredKey(table)).limit(sql.lit(2)),
    ),
  );
}

/** Reads the row whose key a caller has given. */
export function findPlan(stored: StoredTable): Plan<readonly Comparison[]> {
  return stored.plan('find', () => {
    const { name, attributes, key } = stored.table;
    const parts = key.attributes.map((attribute, index) =>
      comparisonSql<readonly Comparison[]>(
        stored,
        { attribute, test: 'eq', isNegated: false },
        (given) => given[index]!.value,
      ),
    );
    const plan = compile(stored, (db) => db.selectFrom(name).select(attributes.map(named)).where(allOf(parts)));
    return { ...plan, isSingleRow: true };
  });
}

/** Deletes the links whose `attribute` has one value. */
export function deleteLinksPlan(stored: StoredTable, attribute: Attribute): Plan {
  return stored.plan(shapeOf('delete', [attribute]), () => {
    const isOwned = comparisonSql(stored, { attribute, test: 'eq', isNegated: false }, (key) => attribute.operand(key));
    return compile(stored, (db) => db.deleteFrom(stored.table.name).where(isOwned));
  });
}

export function keyParameters({ isGuarded }: RowStatement, state: RecordState): SqlValue[] {
  const parts = state.model.key.storedPartsOf(state);
  return isGuarded ? [...parts, ...parts] : parts;
}

/** SQLite counts no changes to a view, whose triggers do the work, but it does return their rows. */
export function returning(
  stored: StoredTable,
  write: Compilable & { returning(columns: never): Compilable },
  attributes: readonly Attribute[],
): Compilable {
  if (attributes.length > 0) return write.returning(attributes.map(named) as never);
  return stored.dialect === 'sqlite' && stored.facts?.isView ? write.returning(sql`1`.as('one') as never) : write;
}

/** Where the database does not keep the key unique, the statement itself does nothing if a second row has it. */
function byKey(stored: StoredTable, build: (db: Compiler, hasKey: RawBuilder<SqlBool>) => Compilable): RowStatement {
  const { table } = stored;
  const isGuarded = !stored.isUnique(table.key.attributes);
  const isOnly = sql`not exists (select 1 from ${sql.table(table.name)} where ${hasStoredKey(table)} limit 1 offset 1)`;
  return {
    ...compile(stored, (db) => build(db, allOf([hasStoredKey(table), ...(isGuarded ? [isOnly] : [])]))),
    isGuarded,
  };
}

function hasStoredKey({ key }: Table): RawBuilder<SqlBool> {
  return allOf(key.attributes.map(({ column }) => sql`${sql.id(column)} = ${0}`));
}

/** Like `shapeOf`, for attributes in the table's order. Each save needs one, and a number is much cheaper than text. */
function columnSet(attributes: readonly Attribute[], purpose: typeof INSERT | typeof UPDATE): string | number {
  let bits: number = purpose;
  let previous = -1;
  for (const { index } of attributes) {
    if (index <= previous || index >= BITS_FOR_COLUMNS) return shapeOf(`set ${purpose}`, attributes);
    bits |= 2 << (previous = index);
  }
  return bits;
}

export function shapeOf(prefix: string, attributes: readonly Attribute[]): string {
  let shape = prefix;
  for (const { index } of attributes) shape += `,${index}`;
  return shape;
}

function placeholders(attributes: readonly Attribute[]): Record<string, unknown> {
  return Object.fromEntries(attributes.map(({ column }) => [column, 0]));
}

function named({ column }: Attribute) {
  return sql.id(column).as(column);
}
