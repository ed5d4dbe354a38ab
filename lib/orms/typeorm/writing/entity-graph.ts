import { types } from 'node:util';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { bareEntity } from '../../layers/stand-in';
import { copyOf, isOpaque, isSameValue } from '../../driver-tools/values';
import { cellOf, type ColumnMetadata, type RelationMetadata } from '../rows/cells';
import { modelFor } from '../typeorm-model';

export type Entities = ReadonlyMap<ObjectLiteral, EntityMetadata>;

/**
 * The entities that a call could reach. Which of them it writes is for TypeORM to say. This only
 * tells whether layers have changed any since TypeORM looked, so that it must look again.
 */
export class EntityGraph {
  readonly entities: Map<ObjectLiteral, EntityMetadata>;
  /** Whether a column holds an object whose content may be private, so that an edit of it would not show here. */
  hasOpaqueValues = false;
  /** For each entity: its cells, and then what its relations hold. */
  readonly #contents = new Map<ObjectLiteral, readonly unknown[]>();
  readonly #holders = new Map<RelationMetadata, Map<unknown, ObjectLiteral>>();

  constructor(roots: Entities) {
    this.entities = new Map(roots);
    for (const [entity, { relations }] of this.entities)
      for (const relation of relations) this.#follow(entity, relation);
  }

  /** If none has even a part of a key, TypeORM has no row to look for. */
  get hasKeys(): boolean {
    for (const [entity, { primaryColumns }] of this.entities)
      if (primaryColumns.some((column) => (cellOf(column, entity) ?? null) !== null)) return true;
    return false;
  }

  /** Notes how the entities stand now, for `changed` to compare with. */
  remember(): this {
    for (const [entity, metadata] of this.entities) {
      const cells = modelFor(metadata).columns.map((column) => copyOf(markOf(column, entity)));
      const related = metadata.relations.map((relation): unknown => relation.getEntityValue(entity));
      this.hasOpaqueValues ||= cells.some(holdsOpaque);
      this.#contents.set(entity, cells.concat(related.map((each) => (Array.isArray(each) ? each.slice() : each))));
    }
    return this;
  }

  holderOf(entity: ObjectLiteral, relation: RelationMetadata): ObjectLiteral | undefined {
    return this.#holders.get(relation)?.get(entity);
  }

  /** Those that differ now. One that has gained a related entity is among them. */
  changed(): ObjectLiteral[] {
    const changed: ObjectLiteral[] = [];
    for (const [entity, metadata] of this.entities) {
      const [{ columns }, then] = [modelFor(metadata), this.#contents.get(entity)!];
      const isSame =
        columns.every((column, index) => isSameValue(then[index], markOf(column, entity))) &&
        metadata.relations.every((each, index) =>
          isSameRelated(then[columns.length + index], unwrapRelation(each, entity)),
        );
      if (!isSame) changed.push(entity);
    }
    return changed;
  }

  holds(column: ColumnMetadata): boolean {
    return [...this.entities].some(
      ([entity, { tablePath }]) =>
        tablePath === column.entityMetadata.tablePath && cellOf(column, entity) !== undefined,
    );
  }

  isUnchanged(entity: ObjectLiteral, column: ColumnMetadata): boolean {
    const [metadata, then] = [this.entities.get(entity), this.#contents.get(entity)];
    return then !== undefined && isSameValue(then[modelFor(metadata!).columns.indexOf(column)], markOf(column, entity));
  }

  #follow(entity: ObjectLiteral, relation: RelationMetadata): void {
    const value = unwrapRelation(relation, entity);
    const { inverseEntityMetadata, inverseRelation, persistenceEnabled } = relation;
    for (const other of Array.isArray(value) ? (value as unknown[]) : [value]) {
      if (typeof other !== 'object' || other === null) continue;
      if (inverseRelation?.isWithJoinColumn && persistenceEnabled) {
        if (!this.#holders.has(inverseRelation)) this.#holders.set(inverseRelation, new Map());
        this.#holders.get(inverseRelation)!.set(other, entity);
      }
      if (hasCascade(relation) && !this.entities.has(other))
        this.entities.set(other, inverseEntityMetadata.findInheritanceMetadata(other));
    }
  }
}

/** A lazy relation takes a moment to hold the value of the promise that it was given. TypeORM waits as long. */
export function lazyRelations(): Promise<void> {
  return Promise.resolve();
}

/** A copy of a date is large, and its time will do. */
function markOf(column: ColumnMetadata, entity: ObjectLiteral): unknown {
  const cell = cellOf(column, entity);
  return types.isDate(cell) ? cell.getTime() : cell;
}

function holdsOpaque(cell: unknown): boolean {
  return typeof cell === 'object' && cell !== null && (Array.isArray(cell) ? cell.some(holdsOpaque) : isOpaque(cell));
}

function hasCascade(relation: RelationMetadata): boolean {
  const { isCascadeInsert, isCascadeUpdate, isCascadeRemove, isCascadeSoftRemove, isCascadeRecover } = relation;
  return isCascadeInsert || isCascadeUpdate || isCascadeRemove || isCascadeSoftRemove || isCascadeRecover;
}

function isSameRelated(left: unknown, right: unknown): boolean {
  if (!Array.isArray(left) || !Array.isArray(right)) return Object.is(left, right);
  return left.length === right.length && left.every((entity, index) => entity === right[index]);
}

/** A layer may have put its record into a relation, where TypeORM would take it for a second entity. */
function unwrapRelation(relation: RelationMetadata, entity: ObjectLiteral): unknown {
  const value: unknown = relation.getEntityValue(entity);
  if (Array.isArray(value))
    value.forEach((item: unknown, index) => item === bareEntity(item) || (value[index] = bareEntity(item)));
  if (value === bareEntity(value)) return value;
  // The relation's own setter would merge the two.
  const { embeddedMetadata, isLazy, propertyName } = relation;
  const holder = (embeddedMetadata?.parentPropertyNames ?? []).reduce(
    (outer, name) => outer[name] as ObjectLiteral,
    entity,
  );
  return (holder[isLazy ? `__${propertyName}__` : propertyName] = bareEntity(value));
}
