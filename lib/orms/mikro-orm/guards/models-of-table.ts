import { types } from 'node:util';
import type { EntityManager } from '@mikro-orm/core';
import type { EntityClass } from '../../types';
import type { GuardedModel } from '../../use-cases/write-guard';
import type { Meta } from '../types';

/** All that keep rows in the table of an entity, or in a table that is given by its name. */
export function modelsOfTable(em: EntityManager, target: Meta | string): GuardedModel[] {
  const usualSchema = em.config.get('schema') ?? em.getPlatform().getDefaultSchemaName();
  const parts = typeof target === 'string' ? target.split('.') : [target.schema, target.tableName];
  const [name, schema] = [parts.at(-1)!.toLowerCase(), parts.at(-2) ?? usualSchema];
  const isInTable = (meta: Meta) =>
    meta.tableName?.toLowerCase() === name &&
    (schema === '*' || meta.schema === '*' || (meta.schema ?? usualSchema) === schema);
  const root = typeof target === 'string' ? undefined : target.root;
  return entitiesOf(em)
    .filter((meta) => !meta.abstract && !meta.virtual && !isOwnPivot(meta) && (meta.root === root || isInTable(meta)))
    .map(modelOf);
}

export function modelOf(meta: Meta): GuardedModel {
  return { Class: meta.class as EntityClass<object>, name: meta.className };
}

export function entitiesOf(em: EntityManager): Meta[] {
  // Version 7 gives a Map.
  const all: object = em.getMetadata().getAll();
  const metas = (types.isMap(all) ? [...all.values()] : Object.values(all)) as Meta[];
  return metas.filter(({ embeddable }) => !embeddable);
}

/** MikroORM marks the application's pivot entities too, but only those that it makes itself have such names. */
function isOwnPivot({ className, pivotTable, properties, tableName }: Meta): boolean {
  const isPivotKey = (name: string) => /_(owner|inverse)$/.test(name);
  return Boolean(pivotTable) && className.endsWith(tableName) && Object.keys(properties).some(isPivotKey);
}
