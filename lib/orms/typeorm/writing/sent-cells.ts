// What a statement sets, from the values that TypeORM gives its query builder. Each copy is taken before the builder
// runs the transformers, which may edit them.
import type { ObjectLiteral } from 'typeorm';
import { copyOf } from '../../driver-tools/values';
import type { Cells, ColumnMetadata } from '../rows/cells';
import { COMPUTED } from '../rows/read-back';
import type { TypeOrmModel } from '../typeorm-model';

export function insertedCells({ columns, metadata }: TypeOrmModel, values: ObjectLiteral): Cells {
  const cells: Cells = new Map();
  for (const column of columns) {
    const given: unknown = column.isInsert ? column.getEntityValue(values) : undefined;
    const sent = column.isDiscriminator ? metadata.discriminatorValue : given;
    if (sent !== undefined) cells.set(column, cellFrom(sent));
    else if (column.isSelect) cells.set(column, column.isNullable && !hasDefault(column) ? null : COMPUTED);
  }
  return cells;
}

export function updatedCells({ columns }: TypeOrmModel, values: ObjectLiteral): Cells {
  const cells: Cells = new Map();
  for (const column of columns) {
    const sent: unknown = column.isUpdate ? (column.getEntityValue(values) ?? nullIfNamed(column, values)) : undefined;
    if (sent !== undefined) cells.set(column, cellFrom(sent));
    else if (column.isVersion || column.isUpdateDate || (column.asExpression && column.isSelect))
      cells.set(column, COMPUTED);
  }
  return cells;
}

export function cellFrom(sent: unknown): unknown {
  return typeof sent === 'function' ? COMPUTED : copyOf(sent);
}

function hasDefault(column: ColumnMetadata): boolean {
  const { asExpression, isCreateDate, isGenerated, isUpdateDate, isVersion } = column;
  return (
    (column.default ?? null) !== null ||
    asExpression !== undefined ||
    isGenerated ||
    isCreateDate ||
    isUpdateDate ||
    isVersion
  );
}

/** To name a relation sets its columns, even those that have properties of their own. */
function nullIfNamed(column: ColumnMetadata, values: ObjectLiteral): null | undefined {
  const at = (path: string) =>
    path.split('.').reduce<unknown>((outer, name) => (outer as ObjectLiteral | undefined)?.[name], values);
  const isNamed =
    column.getEntityValue(values) === null ||
    (column.relationMetadata && at(column.relationMetadata.propertyPath) !== undefined);
  return isNamed ? null : undefined;
}
