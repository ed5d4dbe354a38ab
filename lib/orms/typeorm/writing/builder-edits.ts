// The few places where TypeORM's own statement would not do, or not tell, enough.
import type { DeleteResult, EntityMetadata, InsertResult, ObjectLiteral, QueryBuilder, UpdateResult } from 'typeorm';
import { BedeckError } from '../../../errors/bedeck-error';
import { copyOf } from '../../values';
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
 * On SQLite, TypeORM sends its updates at once, so a query for what one has computed would see the work of the next.
 * Gives a function that takes those cells from the result, and tells whether there was a row.
 */
export function returnComputed(builder: Builder, cells: Cells): ((result: UpdateResult) => boolean) | undefined {
  const { driver, options } = builder.connection;
  const isPlain = ({ transformer, type }: ColumnMetadata) => !transformer && type !== 'jsonb';
  const columns = [...cells.keys()].filter((column) => cells.get(column) === COMPUTED && isPlain(column));
  if (options.type !== 'better-sqlite3' || columns.length === 0) return undefined;
  addReturning(builder, columns);
  return ({ raw }) => {
    const [row] = raw as ObjectLiteral[];
    for (const column of row ? columns : [])
      cells.set(column, driver.prepareHydratedValue(row![column.databaseName], column));
    return row !== undefined;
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
  if (returnsKeys) addReturning(builder, primaryColumns);
  const result = await send();
  const rows = returnsKeys ? (result.raw as ObjectLiteral[]) : undefined;
  const count = rows?.length ?? result.affected ?? named.length;
  if (count === 0 || count >= named.length) return { result, rowIds: new Set(count === 0 ? [] : named) };
  const cellIn =
    (row: ObjectLiteral) =>
    (column: ColumnMetadata): unknown =>
      connection.driver.prepareHydratedValue(row[column.databaseName], column);
  const rowIds =
    rows?.map((row) => rowIdOf(metadata, valuesFrom(primaryColumns, cellIn(row)))) ?? named.filter(wasRead);
  if (rowIds.length <= count) return { result, rowIds: new Set(rowIds) };
  throw new BedeckError(
    'QUERY_FAILED',
    `Some of these ${metadata.name} rows were deleted by something else meanwhile, and this database cannot say which. Try the removal again.`,
  );
}

function isMadeByDatabase(column: ColumnMetadata): boolean {
  return column.isGenerated || column.default !== undefined;
}

function addReturning(builder: Builder, columns: readonly ColumnMetadata[]): void {
  const names = columns.map(({ databaseName }) => builder.escape(databaseName));
  editSql(builder, (sql) => `${sql} RETURNING ${names.join(', ')}`);
}

function editSql(builder: Builder, edit: (sql: string) => string): void {
  const { getQuery } = builder;
  builder.getQuery = () => edit(getQuery.call(builder));
}
