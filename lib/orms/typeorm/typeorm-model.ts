import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { invalidArgument } from '../../errors/checks';
import { describeValue } from '../../support/wording';
import type { EntityModel } from '../orm-driver';
import type { EntityClass } from '../types';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];

const schemaClasses = new Map<string, EntityClass<object>>();
const models = new WeakMap<EntityMetadata, TypeOrmModel>();

/** An `EntitySchema` may have no class, so one is made to stand for it. */
export function classFor(target: unknown): EntityClass<object> {
  const { options } = Object(target) as { options?: { target?: unknown; name?: unknown } };
  const named = typeof target === 'object' ? (options?.target ?? options?.name) : target;
  if (typeof named === 'function') return named as EntityClass<object>;
  if (typeof named !== 'string')
    throw invalidArgument(`with expects an entity's class or its EntitySchema. Got ${describeValue(target)}.`);
  if (!schemaClasses.has(named)) schemaClasses.set(named, { [named]: class {} }[named]!);
  return schemaClasses.get(named)!;
}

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
  readonly columns = new Map<string, ColumnMetadata[]>();
  readonly allColumns: readonly ColumnMetadata[];

  constructor(readonly metadata: EntityMetadata) {
    this.Class = classFor(metadata.target);
    this.name = metadata.name;
    for (const column of metadata.columns) {
      if (column.isVirtualProperty || (column.isVirtual && !column.relationMetadata)) continue;
      this.columns.set(attributeOf(column), [...(this.columns.get(attributeOf(column)) ?? []), column]);
    }
    this.allColumns = [...this.columns.values()].flat();
    this.attributeNames = [...this.columns.keys()];
    this.keyNames = [...new Set(metadata.primaryColumns.map(attributeOf))];
  }

  anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    const { connection, target } = this.metadata;
    return connection.manager.exists<ObjectLiteral>(target, {
      where: values.map((value) => ({ [name]: value })),
      withDeleted: true,
    });
  }
}

export function attributeOf({ propertyPath }: ColumnMetadata): string {
  return propertyPath.split('.')[0]!;
}
