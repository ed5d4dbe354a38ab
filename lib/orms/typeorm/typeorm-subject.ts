import type { ObjectLiteral } from 'typeorm';
import { isObject } from '../../support/type-tests';
import type { Report, Subject, Values, Verb } from '../orm-driver';
import { copyOf } from '../values';
import { StoredValue } from './stored-value';
import type { ColumnMetadata, RelationMetadata, TypeOrmModel } from './typeorm-model';

/** The key of a parent that has yet to be inserted. */
const UNSAVED = Symbol('unsaved');

export type Mode = 'save' | 'remove' | 'softRemove' | 'recover';

/** An entity that a write has reached. */
export interface Reached {
  readonly entity: ObjectLiteral;
  readonly model: TypeOrmModel;
  /** Lower for one that is inserted earlier. */
  readonly rank: number;
  /** How a cascade came to it. Empty for one that the caller named. */
  readonly ways: { readonly relation: RelationMetadata; readonly from: ObjectLiteral }[];
}

/** A TypeORM entity does not know whether it is stored, or what has changed, so this compares it with its row. */
export class TypeOrmSubject implements Subject {
  readonly entity: ObjectLiteral;
  readonly model: TypeOrmModel;
  readonly stored: Values | undefined;
  readonly comparesWithRow = true;
  #baseline: Map<ColumnMetadata, StoredValue> | undefined;
  /** TypeORM sets these to null on the entity after a save, though it has not written them. */
  #leftOut: ColumnMetadata[] = [];

  constructor(
    readonly reached: Reached,
    row: ObjectLiteral | undefined,
    private readonly writeBare: (mode: Mode, then: () => void) => Promise<void>,
  ) {
    const { entity, model } = reached;
    [this.entity, this.model] = [entity, model];
    this.stored = row && Object.fromEntries(model.attributeNames.map((name) => [name, this.#propertyOf(row, name)]));
    this.#baseline =
      row && new Map(model.allColumns.map((column) => [column, new StoredValue(column, columnValue(column, row))]));
  }

  changedNames(): string[] {
    const isChanged = (column: ColumnMetadata) => {
      const value = this.#valueFor(column);
      if (value === undefined || !this.#baseline) return value !== undefined;
      return column.isUpdate && !this.#baseline.get(column)?.equals(value);
    };
    return this.model.attributeNames.filter((name) => this.model.columns.get(name)!.some(isChanged));
  }

  valueOf(name: string): unknown {
    const [column, ...others] = this.model.columns.get(name)!;
    const relation = column!.relationMetadata;
    if (relation?.propertyPath === name) return this.#parentBy(relation) ?? this.#propertyOf(this.entity, name);
    const known = (each: ColumnMetadata) => {
      const value = this.#valueFor(each);
      return value === UNSAVED ? undefined : copyOf(value === undefined ? this.#baseline?.get(each)?.value : value);
    };
    if (!column!.embeddedMetadata) return known(column!);
    const holder: Values = {};
    for (const each of [column!, ...others]) each.setEntityValue(holder, known(each));
    return holder[name];
  }

  writeAlone(verb: Verb, report: Report): Promise<void> {
    const mode = verb === 'save' ? 'save' : 'remove';
    this.beforeWrite();
    return this.writeBare(mode, () => this.tell(mode, report));
  }

  beforeWrite(): void {
    if (this.#baseline) this.#leftOut = this.model.allColumns.filter((column) => this.#valueFor(column) === undefined);
  }

  /** Reports what TypeORM has just done. */
  tell(mode: Mode, report: Report): void {
    // Those nulls would pass for changes, and a second save would write them over the row's values.
    for (const column of this.#leftOut.splice(0)) {
      if (!column.isVirtual && column.getEntityValue(this.entity) === null)
        column.setEntityValue(this.entity, undefined);
    }
    if (mode === 'remove' || mode === 'softRemove') {
      const deleteDate = mode === 'softRemove' && this.#baseline?.get(this.model.metadata.deleteDateColumn!)?.value;
      if (this.#baseline && !deleteDate) report('destroy', []);
      if (mode === 'remove') this.#baseline = undefined;
      return;
    }
    const isWritten = (name: string) =>
      mode === 'save' ||
      this.model.columns.get(name)!.some((each) => each.isDeleteDate || each.isUpdateDate || each.isVersion);
    const names = this.changedNames().filter(isWritten);
    if (this.#baseline ?? mode === 'save') report(this.#baseline ? 'update' : 'create', names);
    const baseline = (this.#baseline ??= new Map());
    for (const name of names) {
      for (const column of this.model.columns.get(name)!) {
        const value = this.#valueFor(column);
        if (value !== undefined) baseline.set(column, new StoredValue(column, value));
      }
    }
  }

  /** A parent that holds the entity in a relation of its own gives it that key. */
  #valueFor(column: ColumnMetadata): unknown {
    const parent = column.relationMetadata && this.#parentBy(column.relationMetadata);
    const value: unknown = parent
      ? (column.referencedColumn!.getEntityValue(parent) ?? UNSAVED)
      : columnValue(column, this.entity);
    return value;
  }

  /** Reading a lazy relation by its name would load it. */
  #propertyOf(entity: ObjectLiteral, name: string): unknown {
    const relation = this.model.metadata.findRelationWithPropertyPath(name);
    return relation ? relation.getEntityValue(entity) : entity[name];
  }

  #parentBy(relation: RelationMetadata): ObjectLiteral | undefined {
    return this.reached.ways.find((way) => way.relation.inverseRelation === relation)?.from;
  }
}

export function columnValue(column: ColumnMetadata, entity: ObjectLiteral): unknown {
  const parent: unknown = column.relationMetadata?.getEntityValue(entity);
  if (isObject(parent)) return column.referencedColumn!.getEntityValue(parent) ?? UNSAVED;
  return column.isVirtual ? parent : column.getEntityValue(entity);
}
