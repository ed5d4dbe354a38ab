import { isSameName } from '../../database/catalogue/catalogue';
import type { CatalogueColumn, CatalogueTable } from '../../database/catalogue/types';
import type { DialectName } from '../../database/drivers/driver';
import { BoundedCache } from '../../support/bounded-cache';
import type { Attribute } from '../columns/attribute';
import type { Comparing, Site, SqlValue } from '../columns/column-type';
import type { Table } from '../model/table';
import type { KnownSchema } from './known-schema';

const PLANS_PER_TABLE = 200;

/** A table of a model, together with what one database says of it. The SQL for it depends on both. */
export class StoredTable {
  readonly dialect: DialectName;
  /** Whether SQLite must hand over integers as bigints, because some attribute would not notice a rounded one. */
  readonly needsExactIntegers: boolean;
  /** The attributes without `storedAs` whose columns could hold values that another program wrote in another form. */
  readonly undeclared: readonly Attribute[];
  /** Holds one sample value for each attribute that could read none of the values sampled from its column. */
  readonly unreadable = new Map<Attribute, unknown>();
  readonly #plans = new BoundedCache<unknown>(PLANS_PER_TABLE);
  readonly #columns: readonly (CatalogueColumn | undefined)[];
  readonly #comparings = new Map<Attribute, Comparing>();

  constructor(
    readonly schema: KnownSchema,
    readonly table: Table,
    /** This is `undefined` if there is no such table. */
    readonly facts: CatalogueTable | undefined,
  ) {
    const dialect = (this.dialect = schema.dialect);
    const { attributes } = table;
    this.#columns = attributes.map(({ column }) =>
      facts?.columns.find(({ name }) => isSameName(dialect, name, column)),
    );
    this.needsExactIntegers = attributes.some(
      (each) => each.type.needsExactIntegers ?? this.columnOf(each)?.storage !== 'text',
    );
    this.undeclared = attributes.filter(
      (each) => each.type.forms && !each.type.forms.declared && !this.#isNative(each),
    );
  }

  /** Compiles once for each `shape` of statement. With no shape, every time. */
  plan<Value>(shape: string | number | undefined, make: () => Value): Value {
    if (shape === undefined) return make();
    return (this.#plans.get(shape) ?? this.#plans.set(shape, make())) as Value;
  }

  columnOf(attribute: Attribute): CatalogueColumn | undefined {
    return this.#columns[
      this.table.attributes[attribute.index] === attribute
        ? attribute.index
        : this.table.attribute(attribute.name).index
    ];
  }

  encode(attribute: Attribute, value: unknown): SqlValue {
    if (this.dialect === 'postgres') return attribute.encode(value, this.#isNative(attribute));
    const encoded = attribute.encode(value);
    // The driver sends every number as a real, which only a numeric column turns back into an integer.
    const needsBigint =
      attribute.type.writesIntegers && encoded !== null && this.columnOf(attribute)?.storage !== 'number';
    return needsBigint ? BigInt(encoded as number) : encoded;
  }

  comparing(attribute: Attribute): Comparing {
    let comparing = this.#comparings.get(attribute);
    if (comparing) return comparing;
    const read: Site['read'] = (stored, toKey) =>
      this.schema.call(attribute, 'read', stored, (value) =>
        value === null ? null : toKey(attribute.decode(value), value),
      );
    comparing = attribute.type.comparing?.({ dialect: this.dialect, column: this.columnOf(attribute), read }) ?? {};
    this.#comparings.set(attribute, comparing);
    return comparing;
  }

  /** Refuses to match or write a column whose values are of another kind, such as numbers in place of times. */
  assertReadable(attribute: Attribute): void {
    if (!this.unreadable.has(attribute)) return;
    // The rows may be mended before the next try.
    this.schema.forget(this.table);
    throw attribute.unreadable(this.unreadable.get(attribute));
  }

  /** Where the column first stands in an index, counting from 0; `Infinity` if it is in none. */
  placeInIndex({ column }: Attribute): number {
    const places = (this.facts?.indexes ?? []).map(({ columns, isPartial }) => {
      const place = columns.findIndex((name) => isSameName(this.dialect, name, column));
      return place === -1 ? Infinity : place + Number(isPartial);
    });
    return Math.min(Infinity, ...places);
  }

  /** Whether the database sees to it that no two rows are equal in these attributes. */
  isUnique(attributes: readonly Attribute[]): boolean {
    const isAmong = (name: string | null) => attributes.some(({ column }) => isSameName(this.dialect, name, column));
    const { indexes = [], hasHeirs } = this.facts ?? {};
    return (
      !hasHeirs && indexes.some(({ isUnique, isPartial, columns }) => isUnique && !isPartial && columns.every(isAmong))
    );
  }

  #isNative(attribute: Attribute): boolean {
    const column = this.columnOf(attribute);
    return (
      this.dialect === 'postgres' && column?.storage !== 'text' && column?.type !== 'json' && column?.type !== 'jsonb'
    );
  }
}
