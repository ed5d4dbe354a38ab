import { isObject } from '../../support/type-tests';
import type { EntityModel, Values } from '../orm-driver';
import type { EntityClass } from '../types';
import { keyOfRelated, unwrapped } from './rows/relations';
import type { Entity, Meta, MikroHost, Property } from './types';

/** An attribute, or a property of an embeddable. */
export interface Field {
  readonly property: Property;
  /** Where the entity has it, such as `['address', 'street']`. */
  readonly path: readonly string[];
  /** An embeddable's fields. */
  readonly parts: readonly Field[] | undefined;
  /** The fields under which a `Row` has its value. That is this one alone, except for an inline embeddable. */
  readonly columns: readonly Field[];
}

const attributesByMeta = new WeakMap<Meta, readonly Field[]>();

/** One entity class in one schema. */
export class MikroModel implements EntityModel {
  readonly Class: EntityClass<object>;
  readonly name: string;
  readonly attributeNames: readonly string[];
  readonly keyNames: readonly string[];
  readonly attributes: readonly Field[];
  readonly columns: readonly Field[];
  readonly #host: MikroHost;

  constructor(
    host: MikroHost,
    readonly meta: Meta,
    readonly schema: string | undefined,
  ) {
    this.#host = host;
    this.Class = meta.class as EntityClass<object>;
    this.name = meta.className;
    this.keyNames = meta.primaryKeys;
    if (!attributesByMeta.has(meta)) attributesByMeta.set(meta, fieldsOf(meta));
    this.attributes = attributesByMeta.get(meta)!;
    this.attributeNames = this.attributes.map(({ property }) => property.name);
    this.columns = this.attributes.flatMap(({ columns }) => columns);
  }

  keyOf(values: Values): Values {
    const keyIn = (value: unknown) =>
      (isObject(value) ? (value as Partial<Entity>).__helper?.getPrimaryKey() : undefined) ?? value;
    return Object.fromEntries(this.keyNames.map((name) => [name, keyIn(values[name])]));
  }

  relatedAsKeys(name: string, value: object): unknown {
    const attribute = this.attributes.find(({ property }) => property.name === name);
    return attribute ? withKeys(attribute, value) : value;
  }

  async anyRowHas(name: string, values: readonly unknown[]): Promise<boolean> {
    const { context, em } = this.#host.handle;
    const fork = em.fork({ clear: true, useContext: false });
    if (context) fork.setTransactionContext(context);
    const options = { filters: false, ...(this.schema && { schema: this.schema }) };
    return (await fork.count(this.Class as never, { [name]: { $in: values } }, options)) > 0;
  }
}

export function isRelation({ kind, mapToPk }: Property): boolean {
  return !mapToPk && ['m:1', '1:1'].includes(kind);
}

/** The application would notice each call of it. */
export function hasGetter({ property }: Field): boolean {
  return Boolean(property.getter || property.accessor);
}

function withKeys(field: Field, value: unknown): unknown {
  const { parts, property } = field;
  if (!isObject(value)) return value;
  if (!parts) return isRelation(property) ? keyOfRelated(property, value) : unwrapped(value, property);
  if (Array.isArray(value)) return value.map((item) => withKeys(field, item));
  const present = parts.map((part) => [part, part.path.at(-1)!] as const).filter(([, name]) => name in value);
  return Object.fromEntries(present.map(([part, name]) => [name, withKeys(part, Reflect.get(value, name))]));
}

function fieldsOf(meta: Meta, parent?: Field['property'], parentPath: readonly string[] = []): Field[] {
  const own = meta.props.filter((property) => property.embedded?.[0] === parent?.name && isStored(meta, property));
  return own.map((property) => {
    const path = [...parentPath, property.embedded?.[1] ?? property.name];
    const parts = String(property.kind) === 'embedded' ? fieldsOf(meta, property, path) : undefined;
    const columns: Field[] = parts && !property.object ? parts.flatMap((part) => part.columns) : [];
    const field = { property, path, parts, columns };
    if (!parts || property.object) columns.push(field);
    return field;
  });
}

function isStored(meta: Meta, property: Property): boolean {
  const { name, kind, owner, embedded, object, persist, formula, userDefined } = property;
  if (['1:m', 'm:n'].includes(kind) || (String(kind) === '1:1' && !owner) || formula) return false;
  if (name === meta.root.discriminatorColumn && userDefined === false) return false;
  // The properties of an object embeddable have no columns of their own.
  return persist !== false || (embedded !== undefined && object === true);
}
