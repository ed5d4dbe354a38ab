import type { EntityManager, ObjectLiteral } from 'typeorm';
import { isObject } from '../../support/type-tests';
import type { TypeOrmModel } from './typeorm-model';
import { columnValue, type Reached } from './typeorm-subject';

/** Composite keys make a chain of ORs, whose depth SQLite limits. */
const KEYS_AT_ONCE = 200;

/** The row of each of these entities, which all have their keys, if it has one. */
export async function readRows(manager: EntityManager, all: readonly Reached[]): Promise<Map<Reached, ObjectLiteral>> {
  const rows = new Map<Reached, ObjectLiteral>();
  for (const model of new Set(all.map((reached) => reached.model))) {
    const ofModel = all.filter((reached) => reached.model === model);
    for (let start = 0; start < ofModel.length; start += KEYS_AT_ONCE) {
      const some = ofModel.slice(start, start + KEYS_AT_ONCE);
      const found = new Map((await select(manager, model, some)).map((row) => [keyOf(model, row), row]));
      for (const reached of some) {
        const row = found.get(keyOf(model, reached.entity));
        if (row) rows.set(reached, row);
      }
    }
  }
  return rows;
}

function select(
  manager: EntityManager,
  { metadata }: TypeOrmModel,
  some: readonly Reached[],
): Promise<ObjectLiteral[]> {
  const relations = metadata.relationsWithJoinColumns.map(({ propertyPath }) => propertyPath);
  return manager
    .createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
    .setFindOptions({
      loadEagerRelations: false,
      loadRelationIds: { relations, disableMixedMap: true },
      withDeleted: true,
    })
    .whereInIds(some.map(({ entity }) => metadata.getEntityIdMap(entity)))
    .getMany();
}

function keyOf({ metadata }: TypeOrmModel, entity: ObjectLiteral): string {
  const parts = metadata.primaryColumns.map((column) => columnValue(column, entity));
  return JSON.stringify(parts.map((part) => (isObject(part) ? part : String(part))));
}
