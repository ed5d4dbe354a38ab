// A cell is what one column holds in one row, in the entity's own type.
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { isObject } from '../../../support/type-tests';
import type { Values } from '../../orm-driver';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type Cells = Map<ColumnMetadata, unknown>;

/** The key of a parent that has yet to be inserted. */
export const UNSAVED = Symbol('unsaved');

const attributes = new WeakMap<ColumnMetadata, string>();

export function attributeOf(column: ColumnMetadata): string {
  if (!attributes.has(column)) attributes.set(column, column.propertyPath.split('.')[0]!);
  return attributes.get(column)!;
}

/** TypeORM's own `getEntityValue` would load a lazy relation. */
export function cellOf(column: ColumnMetadata, entity: ObjectLiteral): unknown {
  const parent: unknown = column.relationMetadata?.getEntityValue(entity);
  if (isObject(parent) && typeof parent !== 'function') return column.getEntityValue(entity) ?? UNSAVED;
  return column.isVirtual ? parent : column.getEntityValue(entity);
}

/** Equal for an entity, its id map and its row. */
export function rowIdOf(metadata: EntityMetadata, source: ObjectLiteral): string {
  const parts = metadata.primaryColumns.map((column): unknown => cellOf(column, source) ?? source[column.propertyName]);
  return JSON.stringify([metadata.tablePath, ...parts.map(textOf)]);
}

function textOf(part: unknown): string {
  return isObject(part) ? String(part) + JSON.stringify(part, withoutBigInts) : String(part);
}

/**
 * The attributes that these columns make up. A relation is null or its id map, unless `relatedBy` gives the entity.
 * A column whose cell is `undefined` is left out.
 */
export function valuesFrom(
  columns: readonly ColumnMetadata[],
  cellFor: (column: ColumnMetadata) => unknown,
  relatedBy?: (relation: RelationMetadata) => object | undefined,
): Values {
  const values: Values = {};
  for (const column of columns) {
    const cell = cellFor(column);
    if (cell === undefined) continue;
    const { embeddedMetadata, isVirtual, propertyName, referencedColumn, relationMetadata } = column;
    let holder = values;
    for (const embedded of embeddedMetadata?.embeddedMetadataTree ?? [])
      holder = (holder[embedded.propertyName] ??= blankOf(embedded.type)) as Values;
    const related = isVirtual && cell !== null ? relatedBy?.(relationMetadata!) : undefined;
    const known = cell === UNSAVED ? undefined : cell;
    if (related ?? !isVirtual) holder[propertyName] = related ?? known;
    else if (cell === null) holder[propertyName] ??= null;
    else referencedColumn!.setEntityValue((holder[propertyName] ??= {}), known);
  }
  return values;
}

/** Its constructor is not called, since that may fill in defaults which the row does not hold. */
function blankOf(type: unknown): object {
  return typeof type === 'function' ? (Object.create(type.prototype as object) as object) : {};
}

function withoutBigInts(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? String(value) : value;
}
