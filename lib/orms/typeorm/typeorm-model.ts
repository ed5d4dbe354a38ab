import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { EntityModel, Values } from '../orm-driver';
import type { EntityClass } from '../types';
import { classFor } from './entity-class';
import { attributeOf, type ColumnMetadata, valuesFrom } from './rows/cells';

const models = new WeakMap<EntityMetadata, TypeOrmModel>();

export function modelFor(metadata: EntityMetadata): TypeOrmModel {
  if (!models.has(metadata)) models.set(metadata, new TypeOrmModel(metadata));
  return models.get(metadata)!;
}

/** An attribute is a property of the entity itself. An embedded object, or a relation that holds its key, is one. */
export class TypeOrmModel implements EntityModel {
  readonly Class: EntityClass<object>;
  readonly name: string;
  readonly attributeNames: readonly string[];
  readonly keyNames: readonly string[];
  /** Those that belong to an attribute. */
  readonly columns: readonly ColumnMetadata[];

  constructor(readonly metadata: EntityMetadata) {
    this.Class = classFor(metadata.target);
    this.name = metadata.name;
    this.columns = metadata.columns.filter(
      (column) => !column.isVirtualProperty && (!column.isVirtual || column.relationMetadata),
    );
    this.attributeNames = [...new Set(this.columns.map(attributeOf))];
    this.keyNames = [...new Set(metadata.primaryColumns.map(attributeOf))];
  }

  keyOf(values: Values): Values {
    return valuesFrom(this.metadata.primaryColumns, (column) => column.getEntityValue(values));
  }

  relatedAsKeys(name: string, value: object): unknown {
    const columns = this.columns.filter((column) => attributeOf(column) === name);
    if (!columns.some(({ isVirtual }) => isVirtual)) return value;
    return valuesFrom(columns, (column) => column.getEntityValue({ [name]: value }))[name];
  }

  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    const { connection, target } = this.metadata;
    const where = values.map((value) => ({ [name]: value }));
    return connection.manager.count<ObjectLiteral>(target, { where, withDeleted: true }).then((count) => count > 0);
  }
}
