import type { EntityManager, ObjectLiteral } from 'typeorm';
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
  #baseline: Map<ColumnMetadata, unknown> | undefined;
  /** TypeORM sets these to null on the entity after a save, though it has not written them. */
  #leftOut: ColumnMetadata[] = [];

  constructor(
    readonly reached: Reached,
    row: ObjectLiteral | undefined,
    private readonly writeBare: (mode: Mode, then: () => void) => Promise<void>,
  ) {
    const { entity, model } = reached;
    [this.entity, this.model] = [entity, model];
    this.stored = row && Object.fromEntries(model.attributeNames.map((name) => [name, row[name] as unknown]));
    this.#baseline =
      row && new Map([...model.columns.values()].flat().map((column) => [column, columnValue(column, row)]));
  }

  changedNames(): string[] {
    const isChanged = (column: ColumnMetadata) => {
      const value = this.#valueFor(column);
      if (value === undefined || !this.#baseline) return value !== undefined;
      return column.isUpdate && !isSameIn(column, value, this.#baseline.get(column));
    };
    return this.model.attributeNames.filter((name) => this.model.columns.get(name)!.some(isChanged));
  }

  valueOf(name: string): unknown {
    const [column, ...others] = this.model.columns.get(name)!;
    const relation = column!.relationMetadata;
    if (relation?.propertyPath === name)
      return (this.entity[name] as unknown) ?? this.#parentBy(relation) ?? this.entity[name];
    const known = (each: ColumnMetadata) => {
      const value = this.#valueFor(each);
      return value === UNSAVED ? undefined : copyOf(value === undefined ? this.#baseline?.get(each) : value);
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
    // A layer's second save would write those nulls over the row's values.
    for (const column of this.#leftOut.splice(0)) {
      if (!column.isVirtual && column.getEntityValue(this.entity) === null)
        column.setEntityValue(this.entity, undefined);
    }
    if (this.#baseline)
      this.#leftOut = [...this.model.columns.values()].flat().filter((column) => this.#valueFor(column) === undefined);
  }

  /** Reports what TypeORM has just done. */
  tell(mode: Mode, report: Report): void {
    if (mode === 'remove' || mode === 'softRemove') {
      if (this.#baseline) report('destroy', []);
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
      if (this.#valueFor(column) !== undefined) baseline.set(column, copyOf(this.#valueFor(column)));
  }

  /** A parent that holds the entity in a relation of its own gives it that key. */
  #valueFor(column: ColumnMetadata): unknown {
    const parent = column.relationMetadata && this.#parentBy(column.relationMetadata);
    const value: unknown = parent
      ? (column.referencedColumn!.getEntityValue(parent) ?? UNSAVED)
      : columnValue(column, this.entity);
    return value === null && this.#leftOut.includes(column) ? undefined : value;
  }

  #parentBy(relation: RelationMetadata): ObjectLiteral | undefined {
    return this.reached.ways.find((way) => way.relation.inverseRelation === relation)?.from;
  }
}

function columnValue(column: ColumnMetadata, entity: ObjectLiteral): unknown {
  const parent: unknown = column.relationMetadata?.getEntityValue(entity);
  if (isObject(parent)) return column.referencedColumn!.getEntityValue(parent) ?? UNSAVED;
  return parent !== undefined && column.isVirtual ? parent : column.getEntityValue(entity);
}

/** TypeORM reads a large or exact number as text, and takes either. */
function isSameIn({ type }: ColumnMetadata, value: unknown, stored: unknown): boolean {
  const isNumeric = /int|decimal|numeric/.test(String(type)) && typeof value !== typeof stored;
  return (
    isSameValue(value, stored) ||
    (isNumeric &&
      String(value) ===
        String(stored)
          .replace(/(\.\d*?)0+$/, '$1')
          .replace(/\.$/, ''))
  );
}

/** The row of each entity that has one, in one statement for each kind. */
export async function readRows(manager: EntityManager, all: readonly Reached[]): Promise<Map<Reached, ObjectLiteral>> {
  const rows = new Map<Reached, ObjectLiteral>();
  for (const model of new Set(all.map((reached) => reached.model))) {
    const { metadata } = model;
    const keyOf = (entity: ObjectLiteral) =>
      JSON.stringify(
        metadata.primaryColumns.map((column) => {
          const value = columnValue(column, entity);
          return isObject(value) ? value : String(value);
        }),
      );
    const keyed = all.filter((reached) => reached.model === model && metadata.hasAllPrimaryKeys(reached.entity));
    if (keyed.length === 0) continue;
    const relations = metadata.relationsWithJoinColumns.map(({ propertyPath }) => propertyPath);
    const found = await manager
      .createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
      .setFindOptions({
        loadEagerRelations: false,
        loadRelationIds: { relations, disableMixedMap: true },
        withDeleted: true,
      })
      .whereInIds(keyed.map(({ entity }) => metadata.getEntityIdMap(entity)))
      .getMany();
    const byKey = new Map(found.map((row) => [keyOf(row), row]));
    for (const reached of keyed)
      if (byKey.has(keyOf(reached.entity))) rows.set(reached, byKey.get(keyOf(reached.entity))!);
  }
  return rows;
}
