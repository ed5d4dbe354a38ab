import type { ObjectLiteral } from 'typeorm';
import { isObject } from '../../support/type-tests';
import type { Report, Subject, Values, Verb } from '../orm-driver';
import { copyOf, isSameValue } from '../values';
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
  #baseline: Map<ColumnMetadata, { readonly value: unknown; readonly persisted: unknown }> | undefined;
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
      row &&
      new Map(
        [...model.columns.values()].flat().map((column) => [column, inBothForms(column, columnValue(column, row))]),
      );
  }

  changedNames(): string[] {
    const isChanged = (column: ColumnMetadata) => {
      const value = this.#valueFor(column);
      if (value === undefined || !this.#baseline) return value !== undefined;
      return column.isUpdate && !isSameIn(column, persistedForm(column, value), this.#baseline.get(column)?.persisted);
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
    if (this.#baseline)
      this.#leftOut = [...this.model.columns.values()].flat().filter((column) => this.#valueFor(column) === undefined);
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
    for (const column of names.flatMap((name) => this.model.columns.get(name)!))
      if (this.#valueFor(column) !== undefined) baseline.set(column, inBothForms(column, this.#valueFor(column)));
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

function inBothForms(column: ColumnMetadata, value: unknown) {
  return { value: copyOf(value), persisted: persistedForm(column, value) };
}

/** A value as TypeORM would write it, which shows a change inside an object that keeps its content private. */
function persistedForm(column: ColumnMetadata, value: unknown): unknown {
  if (!isObject(value) || typeof value === 'function' || column.relationMetadata) return value;
  return copyOf(column.entityMetadata.connection.driver.preparePersistentValue(value, column) as unknown);
}

/** TypeORM reads a large or exact number as text, and takes either. */
function isSameIn({ type }: ColumnMetadata, value: unknown, stored: unknown): boolean {
  const isNumeric = /int|decimal|numeric/.test(String(type)) && typeof value !== typeof stored;
  const withoutZeros = (text: string) => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  return isSameValue(value, stored) || (isNumeric && withoutZeros(String(value)) === withoutZeros(String(stored)));
}
