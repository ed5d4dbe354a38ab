import { types } from 'node:util';
import { hasMethod, isObject, isPlainObject } from '../../../support/type-tests';
import type { Values } from '../../orm-driver';
import { copyOf, isSameValue } from '../../driver-tools/values';
import type { MikroAccess } from '../mikro-access';
import { type Field, hasGetter, isRelation, type MikroModel } from '../mikro-model';
import type { Entity, Property, Row } from '../types';
import { isExpression } from './is-expression';
import { isNamedBy, isPlaceholder, relatedBy, unwrapped } from './relations';

/** A custom type's value in both its forms. */
interface Conversion {
  readonly column: Field;
  readonly stored: unknown;
  readonly value: unknown;
}

/** Whether to give a relation as its key. `isHeld` tells whether the entity still has that relation. */
export type AsKey = (attribute: Field, isHeld: () => boolean) => boolean;

/** Turns one entity's rows into its own types. It calls a custom type only for a value that the entity has not held. */
export class EntityValues {
  /** Newest first. */
  #conversions: Conversion[] | undefined;

  constructor(
    readonly access: MikroAccess,
    readonly model: MikroModel,
    readonly entity: Entity,
  ) {}

  /** What the entity has in memory. */
  held({ path, property }: Field): unknown {
    let value: unknown = this.entity;
    for (const name of path) value = isObject(value) ? Reflect.get(value, name) : undefined;
    return unwrapped(value, property);
  }

  /** `row` has what MikroORM made of the entity's present values, unless a hook has changed just one of the two. */
  noteConversions(row: Row): void {
    for (const column of this.model.columns) {
      const { name, customType } = column.property;
      if (!customType || column.parts || isRelation(column.property) || hasGetter(column)) continue;
      if ((row[name] ?? null) === null) continue;
      const [stored, value] = [row[name], this.held(column)];
      const last = this.#conversions?.find((it) => it.column === column);
      if (value === undefined || isExpression(value) || (last && isSameValue(last.stored, stored))) continue;
      if (!last || !isSameValue(last.value, value))
        this.#conversions = [{ column, stored, value: copyOf<unknown>(value) }].concat(this.#conversions ?? []);
      // It may have been edited in place, and then no longer stands for what it did.
      else if (last.value === value) this.#conversions = this.#conversions!.filter((it) => it !== last);
    }
  }

  of(row: Row, attributes: readonly Field[], asKey?: AsKey): Values {
    const values: Values = {};
    for (const attribute of attributes) {
      const value = this.#valueOf(attribute, row, asKey);
      if (value !== undefined) values[attribute.property.name] = value;
    }
    return values;
  }

  /** A row that was read and one that was sent may have one value in two forms. */
  differs({ columns }: Field, before: Row, after: Row): boolean {
    return columns.some((column) => {
      const [old, now] = [before, after].map((row) => row[column.property.name]);
      if (isSameValue(old, now)) return false;
      if (old === undefined || now === undefined || isRelation(column.property)) return true;
      return !isSameValue(this.#convert(column, old), this.#convert(column, now));
    });
  }

  #valueOf(field: Field, row: Row, asKey?: AsKey): unknown {
    const { property, parts, path } = field;
    if (parts && !property.object) {
      const known = parts.map((part) => [part.path.at(-1)!, this.#valueOf(part, row)] as const);
      const entries = known.filter(([, value]) => value !== undefined);
      if (entries.length === 0) return undefined;
      return property.nullable && entries.every(([, value]) => value === null) ? null : Object.fromEntries(entries);
    }
    const stored = row[property.name];
    if (stored === undefined || !isRelation(property)) return this.#inRef(field, this.#convert(field, stored));
    if (stored === null || isExpression(stored)) return stored;
    const held = () => (path.length === 1 ? this.entity[property.name] : this.held(field));
    const isHeld = () => isNamedBy(property, held(), stored);
    if (asKey?.(field, isHeld)) return this.#byCustomType(property, copyOf(stored));
    const mayRead = !hasGetter(field) || isPlaceholder(stored);
    return mayRead && isHeld() ? held() : relatedBy(this.access, property, stored, this.model.schema);
  }

  #convert(field: Field, stored: unknown): unknown {
    if (stored === undefined || stored === null || isExpression(stored)) return stored;
    const { property, parts } = field;
    if (parts) return this.#embedded(parts, parsed(stored));
    if (isRelation(property)) return copyOf(stored);
    if (property.customType) return copyOf(this.#conversion(field, stored).value);
    if (property.runtimeType === 'boolean') return Boolean(stored);
    return property.runtimeType === 'Date' && !types.isDate(stored) ? new Date(stored as number) : copyOf(stored);
  }

  #embedded(parts: readonly Field[], stored: unknown): unknown {
    if (Array.isArray(stored)) return stored.map((item) => this.#embedded(parts, item));
    if (!isPlainObject(stored)) return stored;
    const present = parts.filter(({ path }) => stored[path.at(-1)!] !== undefined);
    return Object.fromEntries(
      present.map((part) => [part.path.at(-1), this.#convert(part, stored[part.path.at(-1)!])]),
    );
  }

  #conversion(column: Field, stored: unknown): Conversion {
    const known = this.#conversions?.find((it) => it.column === column && isSameValue(it.stored, stored));
    if (known) return known;
    const { property } = column;
    // A custom type expects JSON as the database's driver gives it, and not as it was sent.
    const isParsed =
      property.columnTypes[0]?.startsWith('json') && this.access.em.getPlatform().convertsJsonAutomatically();
    const value = this.#byCustomType(property, isParsed && !property.object ? parsed(stored) : copyOf(stored));
    (this.#conversions ??= []).push({ column, stored, value });
    return { column, stored, value };
  }

  #byCustomType({ customType }: Property, stored: unknown): unknown {
    return customType ? customType.convertToJSValue(stored, this.access.em.getPlatform()) : stored;
  }

  #inRef({ property }: Field, value: unknown): unknown {
    const held = property.ref && value !== undefined ? this.entity[property.name] : undefined;
    if (!hasMethod(held, 'unwrap')) return value;
    return new ((held as object).constructor as new (value: unknown, isInitialized: boolean) => object)(value, true);
  }
}

function parsed(stored: unknown): unknown {
  if (typeof stored !== 'string') return copyOf(stored);
  try {
    return JSON.parse(stored);
  } catch {
    return stored;
  }
}
