import { wrap } from '@mikro-orm/postgresql';

/** An entity as its application sees it, and MikroORM's own copy of its row, without the entities around it. */
export function describeEntity(entity) {
  const { __initialized, __managed, __schema, __originalEntityData } = wrap(entity, true);
  const fields = Object.entries(entity).map(([name, value]) => [name, shallow(value)]);
  return {
    model: entity.constructor.name,
    fields: Object.fromEntries(fields),
    state: { __initialized, __managed, __schema, __originalEntityData },
  };
}

function shallow(value) {
  if (value?.getItems) return value.getItems(false).map(shallow);
  return value?.__helper && !value.__meta.embeddable ? { key: value.__helper.getPrimaryKey() } : value;
}
