import type { EntityMetadata, QueryRunner } from 'typeorm';
import { unheard } from '../runner-copies';
import { type Cells, type ColumnMetadata, rowIdOf, valuesFrom } from './cells';

/** Composite keys make a chain of ORs, whose depth SQLite limits. */
const KEYS_AT_ONCE = 200;

/** Stands for a cell that SQL has worked out, and that TypeORM has not asked for. */
export const COMPUTED = Symbol('computed');

/** Replaces each `COMPUTED` with what its row now holds. */
export async function readBack(
  runner: QueryRunner,
  metadata: EntityMetadata,
  rows: readonly { readonly cells: Cells; keyCell(column: ColumnMetadata): unknown }[],
): Promise<void> {
  const { primaryColumns, connection } = metadata;
  // An entity that does not declare its key as generated may still get one, which TypeORM never learns.
  const lacking = rows.filter(
    (row) => [...row.cells.values()].includes(COMPUTED) && primaryColumns.every((key) => row.keyCell(key) !== COMPUTED),
  );
  for (let start = 0; start < lacking.length; start += KEYS_AT_ONCE) {
    const some = lacking.slice(start, start + KEYS_AT_ONCE);
    const keys = some.map((row) => valuesFrom(primaryColumns, (column) => row.keyCell(column)));
    const isWanted = (column: ColumnMetadata) => some.some(({ cells }) => cells.get(column) === COMPUTED);
    const columns = metadata.columns.filter((column) => column.isPrimary || isWanted(column));
    const builder = runner.manager.createQueryBuilder(metadata.target, 'written', unheard(runner)).select([]);
    columns.forEach(({ propertyPath }, index) => builder.addSelect(`written.${propertyPath}`, `bedeck_${index}`));
    const found = new Map<string, (column: ColumnMetadata) => unknown>();
    for (const raw of await builder.withDeleted().whereInIds(keys).getRawMany<Record<string, unknown>>()) {
      const cellFor = (column: ColumnMetadata): unknown =>
        connection.driver.prepareHydratedValue(raw[`bedeck_${columns.indexOf(column)}`], column);
      found.set(rowIdOf(metadata, some.length === 1 ? keys[0]! : valuesFrom(primaryColumns, cellFor)), cellFor);
    }
    some.forEach(({ cells }, index) => {
      const cellFor = found.get(rowIdOf(metadata, keys[index]!));
      for (const [column, cell] of cellFor ? cells : []) if (cell === COMPUTED) cells.set(column, cellFor!(column));
    });
  }
}
