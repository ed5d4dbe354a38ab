import type { ObjectLiteral } from 'typeorm';
import { isObject } from '../../support/type-tests';
import { bareEntity } from '../entity-view';
import { modelFor, type RelationMetadata } from './typeorm-model';
import type { Mode, Reached, TypeOrmSubject } from './typeorm-subject';

const CASCADES: Record<Mode, (relation: RelationMetadata) => boolean> = {
  save: (relation) => relation.isCascadeInsert || relation.isCascadeUpdate,
  remove: (relation) => relation.isCascadeRemove,
  softRemove: (relation) => relation.isCascadeSoftRemove,
  recover: (relation) => relation.isCascadeRecover,
};

/** Every entity that TypeORM will write along with `roots`, as the graph stands now. The roots come first. */
export function followCascades(mode: Mode, roots: readonly Reached[]): Reached[] {
  const all = new Map(roots.map((root) => [root.entity, root]));
  const named = new Set(all.keys());
  for (const { entity: from, model, rank } of all.values()) {
    for (const relation of model.metadata.relations) {
      unwrapRelation(relation, from);
      if (!CASCADES[mode](relation)) continue;
      for (const entity of [relation.getEntityValue(from) as unknown].flat().filter(isObject) as ObjectLiteral[]) {
        const reached = all.get(entity) ?? {
          entity,
          model: modelFor(relation.inverseEntityMetadata.findInheritanceMetadata(entity)),
          rank: rank + (relation.isWithJoinColumn ? -1 : 1),
          ways: [],
        };
        if (!named.has(entity)) reached.ways.push({ relation, from });
        all.set(entity, reached);
      }
    }
  }
  return [...all.values()];
}

/** Whether the cascades that reach it allow what it needs. One that is unchanged is not written at all. */
export function isWrittenByCascade(mode: Mode, subject: TypeOrmSubject): boolean {
  const relations = subject.reached.ways.map(({ relation }) => relation);
  if (!subject.stored) return mode === 'save' && relations.some(({ isCascadeInsert }) => isCascadeInsert);
  return (
    mode !== 'save' || (relations.some(({ isCascadeUpdate }) => isCascadeUpdate) && subject.changedNames().length > 0)
  );
}

/** A layer may have put its record into a relation, where TypeORM would take it for a second entity. */
function unwrapRelation(relation: RelationMetadata, entity: ObjectLiteral): void {
  const value: unknown = relation.getEntityValue(entity);
  if (Array.isArray(value))
    value.forEach((item: unknown, index) => item === bareEntity(item) || (value[index] = bareEntity(item)));
  if (value === bareEntity(value)) return;
  // The relation's own setter would merge the two.
  const { embeddedMetadata, isLazy, propertyName } = relation;
  const holder = (embeddedMetadata?.parentPropertyNames ?? []).reduce(
    (outer, name) => outer[name] as ObjectLiteral,
    entity,
  );
  holder[isLazy ? `__${propertyName}__` : propertyName] = bareEntity(value);
}
