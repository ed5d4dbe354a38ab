import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { bareEntity } from '../../layers/stand-in';
import { copyOf, isOpaque, isSameValue } from '../../values';
import { cellOf, type RelationMetadata } from '../rows/cells';
import { modelFor } from '../typeorm-model';

export type Entities = ReadonlyMap<ObjectLiteral, EntityMetadata>;

/**
 * The entities that a call could reach, as they stand now. Which of them it writes is for TypeORM to say. This only
 * tells whether layers have changed any since TypeORM looked, so that it must look again.
 */
export class EntityGraph {
  readonly entities: Map<ObjectLiteral, EntityMetadata>;
  /** Whether a column holds an object whose content may be private, so that an edit of it would not show here. */
  hasOpaqueValues = false;
  readonly #contents = new Map<ObjectLiteral, readonly unknown[]>();
  readonly #holders = new Map<RelationMetadata, Map<unknown, ObjectLiteral>>();

  constructor(roots: Entities) {
    this.entities = new Map(roots);
    for (const [entity, metadata] of this.entities) {
      const related = metadata.relations.map((relation) => this.#follow(entity, relation));
      const cells = modelFor(metadata).columns.map((column) => copyOf(cellOf(column, entity)));
      this.hasOpaqueValues ||= cells.flat().some((cell) => typeof cell === 'object' && cell !== null && isOpaque(cell));
      this.#contents.set(entity, related.concat([cells] as never[]));
    }
  }

  holderOf(entity: ObjectLiteral, relation: RelationMetadata): ObjectLiteral | undefined {
    return this.#holders.get(relation)?.get(entity);
  }

  /** Those that are new here, or differ. */
  changedSince(earlier: EntityGraph): ObjectLiteral[] {
    return [...this.entities.keys()].filter((entity) => {
      const [now, then] = [this.#contents.get(entity)!, earlier.#contents.get(entity)];
      const last = now.length - 1;
      return !then || now.some((part, index) => !(index === last ? isSameValue : areSameEntities)(part, then[index]));
    });
  }

  #follow(entity: ObjectLiteral, relation: RelationMetadata): unknown {
    const value = unwrapRelation(relation, entity);
    if (typeof value !== 'object' || value === null) return value;
    const { inverseEntityMetadata, inverseRelation, persistenceEnabled } = relation;
    const isHolder = inverseRelation?.isWithJoinColumn && persistenceEnabled;
    if (isHolder && !this.#holders.has(inverseRelation)) this.#holders.set(inverseRelation, new Map());
    const all = Array.isArray(value) ? [...(value as unknown[])] : [value];
    for (const other of all) {
      if (typeof other !== 'object' || other === null) continue;
      if (isHolder) this.#holders.get(inverseRelation)!.set(other, entity);
      if (hasCascade(relation) && !this.entities.has(other))
        this.entities.set(other, inverseEntityMetadata.findInheritanceMetadata(other));
    }
    return all;
  }
}

function hasCascade(relation: RelationMetadata): boolean {
  const { isCascadeInsert, isCascadeUpdate, isCascadeRemove, isCascadeSoftRemove, isCascadeRecover } = relation;
  return isCascadeInsert || isCascadeUpdate || isCascadeRemove || isCascadeSoftRemove || isCascadeRecover;
}

function areSameEntities(left: unknown, right: unknown): boolean {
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
