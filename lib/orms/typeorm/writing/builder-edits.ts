// The few places where TypeORM's own statement would not do, or not tell, enough.
import type { DeleteResult, EntityMetadata, InsertResult, ObjectLiteral, QueryBuilder, QueryResult } from 'typeorm';
import { BedeckError } from '../../../errors/bedeck-error';
import { copyOf } from '../../driver-tools/values';
import { type Cells, type ColumnMetadata, rowIdOf, valuesFrom } from '../rows/cells';
import { COMPUTED } from '../rows/read-back';
import type { RowStatement } from './row-statement';
import { cellFrom } from './sent-cells';

type Builder = QueryBuilder<ObjectLiteral>;

/** Those for which TypeORM gives the rows of a `RETURNING` clause as they are. */
const RETURNING_TYPES = ['postgres', 'cockroachdb', 'better-sqlite3'];

/** A soft removal or a recovery sets only its own columns, so what layers have assigned is added to it. */
export function setAssigned(builder: Builder, { cells: sent, kind, model }: RowStatement, assigned: Cells): void {
  const { deleteDateColumn } = model.metadata;
  if (deleteDateColumn) sent.set(deleteDateColumn, kind === 'destroy' ? COMPUTED : null);
  const cells = [...assigned].filter(([column]) => column.isUpdate && !column.isPrimary && !sent.has(column));
  if (cells.length === 0) return;
  for (const [column, cell] of cells) sent.set(column, cellFrom(cell));
  const assignments = cells.map(([column, cell], index) => {
    const name = builder.escape(column.databaseName);
    if (typeof cell === 'function') return `${name} = ${(cell as () => string)()}, `;
    builder.setParameter(`bedeck_${index}`, builder.connection.driver.preparePersistentValue(copyOf(cell), column));
    return `${name} = :bedeck_${index}, `;
  });
  editSql(builder, (sql) => sql.replace(' SET ', (set) => set + assignments.join('')));
}

/**
 * Has an update give back what it computes, where TypeORM would not ask. `isOvertaken` is for where TypeORM would ask
 * too late, since it sends its updates at once. Gives a function that takes the result, and tells if there was a row.
 */
export function returnComputed(builder: Builder, cells: Cells, isOvertaken: boolean): (result: QueryResult) => boolean {
  const { driver, options } = builder.connection;
  const hasOwnClause = driver.isReturningSqlSupported('update');
  let columns: ColumnMetadata[] = [];
  editSql(builder, (sql) => {
    const asked = builder.expressionMap.extraReturningColumns;
    const isWanted = (column: ColumnMetadata) =>
      !asked.includes(column) || (isOvertaken && !hasOwnClause && !column.transformer);
    // TypeORM reads the others through a function of SQL.
    const isPlain = ({ type }: ColumnMetadata) =>
      !driver.spatialTypes.includes(type) && (hasOwnClause || type !== 'jsonb');
    if (RETURNING_TYPES.includes(options.type))
      columns = [...cells.keys()].filter(
        (column) => cells.get(column) === COMPUTED && isWanted(column) && isPlain(column),
      );
    if (columns.length === 0) return sql;
    return `${sql}${hasOwnClause && asked.length > 0 ? ',' : ' RETURNING'} ${returned(builder, columns)}`;
  });
  return ({ affected, records }) => {
    const [row] = columns.length > 0 ? (records as ObjectLiteral[]) : [];
    if (row) for (const column of columns) cells.set(column, returnedCell(row, columns, column));
    return columns.length > 0 ? row !== undefined : affected !== 0;
  };
}

/** With `reload: false`, TypeORM does not ask for the keys that an insert makes. */
export function returnKeys(builder: Builder, { connection, primaryColumns }: EntityMetadata): void {
  if (connection.driver.isReturningSqlSupported('insert') && primaryColumns.some(isMadeByDatabase))
    builder.expressionMap.returning = primaryColumns.map(({ propertyPath }) => propertyPath);
}

export function insertedKeys(
  builder: Builder,
  metadata: EntityMetadata,
  result: InsertResult,
  index: number,
  count: number,
): ObjectLiteral {
  const { driver } = metadata.connection;
  const raw: unknown = Array.isArray(result.raw) ? result.raw[index] : result.raw;
  const made = [builder.expressionMap.locallyGenerated[index], driver.createGeneratedMap(metadata, raw, index, count)];
  return valuesFrom(metadata.primaryColumns.filter(isMadeByDatabase), (column) => {
    const cell: unknown = made
      .map((map): unknown => map && column.getEntityValue(map))
      .find((each) => each !== undefined);
    return cell === undefined ? cell : driver.prepareHydratedValue(cell, column);
  });
}

/** SQLite numbers the rows that lack an integer key, though the entity does not say that it is generated. */
export function takeRowids(
  { primaryColumns }: EntityMetadata,
  rows: readonly RowStatement[],
  { raw }: InsertResult,
): void {
  const [key, ...others] = primaryColumns;
  if (typeof raw !== 'number' || others.length > 0 || rows.some(({ cells }) => cells.get(key!) !== COMPUTED)) return;
  if ([Number, 'int', 'integer'].includes(key!.type as string))
    rows.forEach(({ cells }, index) => cells.set(key!, raw - rows.length + index + 1));
}

/** Sends a `DELETE`. Some of its rows may have gone since TypeORM read them, and a count would not say which. */
export async function deletedRowIds(
  builder: Builder,
  metadata: EntityMetadata,
  named: readonly string[],
  wasRead: (rowId: string) => boolean,
  send: () => Promise<DeleteResult>,
): Promise<{ result: DeleteResult; rowIds: ReadonlySet<string> }> {
  const { connection, primaryColumns } = metadata;
  const returnsKeys = named.length > 1 && RETURNING_TYPES.includes(connection.options.type);
  if (returnsKeys) editSql(builder, (sql) => `${sql} RETURNING ${returned(builder, primaryColumns)}`);
  const result = await send();
  const rows = returnsKeys ? (result.raw as ObjectLiteral[]) : undefined;
  const count = rows?.length ?? result.affected ?? named.length;
  if (count === 0 || count >= named.length) return { result, rowIds: new Set(count === 0 ? [] : named) };
  const keyIn = (row: ObjectLiteral) =>
    valuesFrom(primaryColumns, (column) => returnedCell(row, primaryColumns, column));
  const rowIds = rows?.map((row) => rowIdOf(metadata, keyIn(row))) ?? named.filter(wasRead);
  if (rowIds.length <= count) return { result, rowIds: new Set(rowIds) };
  throw new BedeckError(
    'QUERY_FAILED',
    `Some of these ${metadata.name} rows were deleted by something else meanwhile, and this database cannot say which. Try the removal again.`,
  );
}

function isMadeByDatabase(column: ColumnMetadata): boolean {
  return column.isGenerated || column.default !== undefined;
}

/** TypeORM would put a column that came back under its own name into the entity. */
function returned(builder: Builder, columns: readonly ColumnMetadata[]): string {
  return columns.map(({ databaseName }, index) => `${builder.escape(databaseName)} AS bedeck_${index}`).join(', ');
}

function returnedCell(row: ObjectLiteral, columns: readonly ColumnMetadata[], column: ColumnMetadata): unknown {
  return column.entityMetadata.connection.driver.prepareHydratedValue(row[`bedeck_${columns.indexOf(column)}`], column);
}

function editSql(builder: Builder, edit: (sql: string) => string): void {
  const { getQuery } = builder;
  replaceMethod(builder, 'getQuery', () => edit(getQuery.call(builder)));
}

/**
 * V8 takes a function that is written straight into an assignment for a long-lived one. It would then keep each
 * statement's builder until a full collection, which adds a third to the memory of a large save.
 */
export function replaceMethod(builder: object, name: string, method: (...args: never[]) => unknown): void {
  (builder as Record<string, unknown>)[name] = method;
}
