import type { ObjectLiteral } from 'typeorm';
import type { RecordWrite } from '../../../writes/types';
import { copyOf } from '../../values';
import { type Cells, type ColumnMetadata, rowIdOf, valuesFrom } from '../rows/cells';
import { COMPUTED } from '../rows/read-back';
import type { TypeOrmModel } from '../typeorm-model';

/** What one statement did to one row. */
export class RowStatement {
  /** False until the database has answered that it did. */
  hasWritten = false;
  /** False where TypeORM only sets a key, for an orphan or for an object that no cascade reaches. */
  isForEntity = true;
  /** For an insert, once TypeORM has said which entity the row is. */
  entity: ObjectLiteral | undefined;
  /** What the database gave back. TypeORM puts those values through their transformers later, in place. */
  #returned: { readonly map: ObjectLiteral; readonly columns: ColumnMetadata[] } | undefined;

  constructor(
    readonly kind: RecordWrite['kind'],
    readonly model: TypeOrmModel,
    /** What it set. */
    readonly cells: Cells,
    /** Its `WHERE`. An insert has none. */
    private readonly idMap?: ObjectLiteral,
  ) {}

  get rowId(): string {
    const { metadata } = this.model;
    return rowIdOf(metadata, this.idMap ?? valuesFrom(metadata.primaryColumns, (column) => this.cells.get(column)));
  }

  keyCell(column: ColumnMetadata): unknown {
    return this.idMap ? column.getEntityValue(this.idMap) : this.cells.get(column);
  }

  /** Takes what TypeORM got back. With `RETURNING` that is as the driver gave it, and otherwise from a query of TypeORM's. */
  takeReturned(map: ObjectLiteral | undefined, isRaw: boolean): void {
    const { driver } = this.model.metadata.connection;
    for (const column of map ? this.model.columns : []) {
      const cell: unknown = column.getEntityValue(map!);
      // The entity that such a query gives has been through `afterLoad`, which may have filled in anything.
      if (cell === undefined || !(isRaw || column.isPrimary || this.cells.get(column) === COMPUTED)) continue;
      this.cells.set(column, copyOf(isRaw && !column.transformer ? driver.prepareHydratedValue(cell, column) : cell));
      if (isRaw && column.transformer) (this.#returned ??= { map: map!, columns: [] }).columns.push(column);
    }
  }

  /** Comes when TypeORM has finished with what it got back. */
  settle(): void {
    for (const column of this.#returned?.columns ?? [])
      this.cells.set(column, copyOf(column.getEntityValue(this.#returned!.map)));
    this.#returned = undefined;
  }
}
