import type { ObjectLiteral } from 'typeorm';
import type { Subject, Values, Verb } from '../../orm-driver';
import { copyOf, isSameValue } from '../../driver-tools/values';
import type { TypeOrmModel } from '../typeorm-model';
import { attributeOf, cellOf, type Cells, type ColumnMetadata, type RelationMetadata, UNSAVED } from './cells';
import type { Row } from './row';
import { isSameCell } from './same-cell';

/** The call that is writing a subject. */
export interface SubjectOwner {
  /** The entity that has this one in the other side of the relation, and so gives it its key. */
  holderOf(entity: ObjectLiteral, relation: RelationMetadata): ObjectLiteral | undefined;
  /** Whether TypeORM has found this cell changed. Nothing if it has not compared the present value. */
  isPlannedChange(entity: ObjectLiteral, column: ColumnMetadata): boolean | undefined;
  noteAccess(): void;
  noteWrite(): void;
  writeAlone(subject: TypeOrmSubject, verb: Verb): Promise<unknown>;
}

/** A TypeORM entity does not know whether it is stored, or what has changed, so this compares it with its row. */
export class TypeOrmSubject implements Subject {
  /** For a soft removal or a recovery, which writes nothing else of the entity: what its layers have assigned. */
  assigned: Cells | undefined;
  readonly #owner: SubjectOwner;
  /** After a save, TypeORM sets to null what the entity had left out. A second save must not write those over the row's. */
  #leftOut: ColumnMetadata[] | undefined;
  /** The cells as they were before those layers ran, less those that a layer has set. */
  #untouched: Cells | undefined;

  constructor(
    readonly entity: ObjectLiteral,
    readonly model: TypeOrmModel,
    readonly row: Row,
    owner: SubjectOwner,
  ) {
    this.#owner = owner;
  }

  get comparesWithRow(): true {
    return true;
  }

  get stored(): Values | undefined {
    return this.row.values;
  }

  set stored(values: Values | undefined) {
    [this.row.values, this.row.loaded] = [values, undefined];
    this.#owner.noteWrite();
  }

  pendingValues(): Values {
    const { entity, model, row } = this;
    const cells: Cells = new Map();
    for (const column of model.columns) {
      const cell = this.#cellFor(column);
      if (cell === undefined || (row.values && !this.#isChanged(column, cell))) continue;
      cells.set(column, copyOf(cell));
    }
    return row.attributesWith(model, cells, (relation) => relatedTo(entity, relation, this.#owner));
  }

  noteAssignment(name: string | symbol): void {
    this.#leftOut &&= this.#leftOut.filter((column) => attributeOf(column) !== name);
    for (const column of this.#untouched?.keys() ?? [])
      if (attributeOf(column) === name) this.#untouched!.delete(column);
  }

  noteAccess(): void {
    this.#owner.noteAccess();
  }

  noteUpdate(): void {
    const isLeftOut = (column: ColumnMetadata) =>
      !column.isVirtual && cellOf(column, this.entity) === null && this.row.cell(column) !== null;
    const leftOut = this.model.columns.filter(isLeftOut);
    this.#leftOut = leftOut.length > 0 ? leftOut : undefined;
  }

  watchAssignments(): void {
    this.#untouched = new Map(this.model.columns.map((column) => [column, copyOf(cellOf(column, this.entity))]));
  }

  /** Comes when the layers have reached the innermost call. What a listener then assigns is lost, as it is without them. */
  stopWatching(): void {
    if (!this.#untouched) return;
    const cells: Cells = new Map();
    for (const column of this.model.columns) {
      const cell = cellOf(column, this.entity);
      const isUntouched = this.#untouched.has(column) && isSameValue(this.#untouched.get(column), cell);
      if (!isUntouched && cell !== undefined && cell !== UNSAVED) cells.set(column, cell);
    }
    [this.assigned, this.#untouched] = [cells, undefined];
  }

  async writeAlone(verb: Verb): Promise<void> {
    const { entity } = this;
    const leftOut = this.#leftOut?.filter((column) => column.getEntityValue(entity) === null) ?? [];
    for (const column of leftOut) column.setEntityValue(entity, undefined);
    try {
      await this.#owner.writeAlone(this, verb);
    } finally {
      for (const column of leftOut)
        if (column.getEntityValue(entity) === undefined) column.setEntityValue(entity, null);
    }
  }

  #cellFor(column: ColumnMetadata): unknown {
    const holder = column.relationMetadata && this.#owner.holderOf(this.entity, column.relationMetadata);
    if (holder) return column.referencedColumn!.getEntityValue(holder) ?? UNSAVED;
    const cell = cellOf(column, this.entity);
    return cell === null && this.#leftOut?.includes(column) ? undefined : cell;
  }

  #isChanged(column: ColumnMetadata, cell: unknown): boolean {
    const { model, row } = this;
    if (!column.isUpdate) return false;
    row.reveal(model, column);
    if (!row.loaded || !column.isSelect || column.isVirtual) return !isSameCell(column, row.cell(column), cell, true);
    // A transformer is not asked again about a value that TypeORM has compared.
    const verdict = column.transformer && this.#owner.isPlannedChange(this.entity, column);
    return verdict !== false && !isSameCell(column, column.getEntityValue(row.loaded), cell, verdict === undefined);
  }
}

export function relatedTo(entity: ObjectLiteral, relation: RelationMetadata, owner: SubjectOwner): object | undefined {
  const related: unknown = owner.holderOf(entity, relation) ?? relation.getEntityValue(entity);
  return typeof related === 'object' && related !== null ? related : undefined;
}
