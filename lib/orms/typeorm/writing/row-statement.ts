import type { ObjectLiteral } from 'typeorm';
import type { RecordWrite } from '../../../writes/types';
import { copyOf } from '../../driver-tools/values';
import { cellOf, type Cells, type ColumnMetadata, rowIdOf, valuesFrom } from '../rows/cells';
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

  /** Takes what TypeORM got back from its `RETURNING` clause, which is still as the driver gave it. */
  takeReturned(map: ObjectLiteral | undefined): void {
    const { driver } = this.model.metadata.connection;
    if (!map) return;
    for (const column of this.model.columns) {
      const cell = cellOf(column, map);
      if (cell === undefined) continue;
      this.cells.set(column, column.transformer ? cell : copyOf<unknown>(driver.prepareHydratedValue(cell, column)));
      if (column.transformer) (this.#returned ??= { map, columns: [] }).columns.push(column);
    }
  }

  /** Takes the key, and what is still unknown, from values that are in the entity's own types. */
  takeLoaded(values: ObjectLiteral | undefined): void {
    for (const [column, known] of values ? this.cells : []) {
      const cell = known === COMPUTED || (column.isGenerated && column.isPrimary) ? cellOf(column, values!) : undefined;
      if (cell !== undefined) this.cells.set(column, copyOf(cell));
    }
  }

  /** Comes when TypeORM has finished with what it got back. */
  settle(): void {
    for (const column of this.#returned?.columns ?? [])
      this.cells.set(column, copyOf(column.getEntityValue(this.#returned!.map)));
    this.#returned = undefined;
  }
}
