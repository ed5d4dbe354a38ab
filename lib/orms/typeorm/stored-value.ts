import { types } from 'node:util';
import { isObject, isPlainObject } from '../../support/type-tests';
import { copyOf, isSameValue } from '../values';
import type { ColumnMetadata } from './typeorm-model';

const NOT_YET = Symbol('not converted yet');

/** What one column of a row holds, to tell later whether TypeORM would write it. */
export class StoredValue {
  readonly value: unknown;
  /** An object may keep its content private, so that a copy would not do. A `Date` is slow to convert, and can wait. */
  readonly #persisted: unknown;

  constructor(
    private readonly column: ColumnMetadata,
    value: unknown,
  ) {
    this.value = copyOf(value);
    this.#persisted = isPlainDate(value) ? NOT_YET : persistedForm(column, value);
  }

  equals(other: unknown): boolean {
    const { column, value } = this;
    if (this.#persisted !== NOT_YET) return isSameIn(column, persistedForm(column, other), this.#persisted);
    if (isPlainDate(other) && isSameValue(value, other)) return true;
    return isSameIn(column, persistedForm(column, other), persistedForm(column, value));
  }
}

/** A copy of a subclass's instance would lack its methods. */
function isPlainDate(value: unknown): boolean {
  return types.isDate(value) && isPlainObject(Object.getPrototypeOf(value));
}

/** A value as TypeORM would write it. */
function persistedForm(column: ColumnMetadata, value: unknown): unknown {
  if (!isObject(value) || typeof value === 'function' || column.relationMetadata) return value;
  return copyOf(column.entityMetadata.connection.driver.preparePersistentValue(value, column) as unknown);
}

/** TypeORM reads a large or exact number as text, and takes either. */
function isSameIn({ type }: ColumnMetadata, value: unknown, stored: unknown): boolean {
  if (isSameValue(value, stored)) return true;
  const isNumeric = typeof value !== typeof stored && /int|decimal|numeric/.test(String(type));
  const withoutZeros = (text: string) => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  return isNumeric && withoutZeros(String(value)) === withoutZeros(String(stored));
}
