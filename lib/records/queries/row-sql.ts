// Statements about single rows. Their parameters are plain lists, in the order that each function states.
import { sql } from 'kysely';
import type { DialectName, Statement } from '../../database/drivers/driver';
import type { Attribute } from '../columns/attribute';
import type { ModelInfo } from '../model/model-info';
import type { Table } from '../model/table';
import { castOf } from './comparison-sql';
import { cached, compile } from './plan';

const [INSERT, UPDATE] = [0, 1] as const;
const BITS_FOR_COLUMNS = 29;

export interface Insert extends Statement {
  /** The columns that the database fills, in the order that it answers. */
  readonly returned: readonly Attribute[];
}

/** Parameters: each row's values. */
export function insertRows(
  dialect: DialectName,
  table: Table,
  given: readonly Attribute[],
  rowCount: number,
  returnsRest: boolean,
): Insert {
  return cached(
    dialect,
    table,
    rowCount === 1 && returnsRest ? columnSet(given, INSERT) : shapeOf(`insert ${rowCount}`, given),
    () => {
      const returned = returnsRest ? table.attributes.filter((attribute) => !given.includes(attribute)) : [];
      const plan = compile(dialect, table, (db) => {
        const into = db.insertInto(table.name);
        const insert =
          given.length === 0
            ? into.defaultValues()
            : into.values(new Array<Record<string, unknown>>(rowCount).fill(placeholders(given)));
        return returned.length === 0 ? insert : insert.returning(returned.map(named));
      });
      const [key] = returned;
      const returnsOnlyKey = dialect === 'sqlite' && returned.length === 1 && key!.settings.isGenerated;
      const withoutReturning = returnsOnlyKey
        ? { sql: insertRows(dialect, table, given, rowCount, false).sql, table: table.name, key: key!.column }
        : undefined;
      return { ...plan, returned, withoutReturning };
    },
  );
}

/** Parameters: the changed values, then the key. */
export function updateByKey(dialect: DialectName, { table, key }: ModelInfo, changed: readonly Attribute[]): Statement {
  return cached(dialect, table, columnSet(changed, UPDATE), () =>
    compile(dialect, table, (db) =>
      db.updateTable(table.name).set(placeholders(changed)).where(sql.id(key.column), '=', 0),
    ),
  );
}

/** Parameters: the key. */
export function selectByKey(dialect: DialectName, { table, key }: ModelInfo): Statement {
  return cached(dialect, table, 'select', () => {
    const value = dialect === 'postgres' ? sql`${0}${castOf(key, '')}` : sql`${0}`;
    const plan = compile(dialect, table, (db) =>
      db.selectFrom(table.name).select(table.attributes.map(named)).where(sql.id(key.column), '=', value),
    );
    return { ...plan, isSingleRow: true };
  });
}

/** Parameters: the value. */
export function deleteByColumn(dialect: DialectName, table: Table, attribute: Attribute): Statement {
  return cached(dialect, table, shapeOf('delete', [attribute]), () =>
    compile(dialect, table, (db) => db.deleteFrom(table.name).where(sql.id(attribute.column), '=', 0)),
  );
}

/** Parameters: the key. It gives the row as it was. */
export function deleteReturning(dialect: DialectName, { table, key }: ModelInfo): Statement {
  return cached(dialect, table, 'delete returning', () =>
    compile(dialect, table, (db) =>
      db.deleteFrom(table.name).where(sql.id(key.column), '=', 0).returning(table.attributes.map(named)),
    ),
  );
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
