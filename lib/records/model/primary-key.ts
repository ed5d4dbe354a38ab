import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { isPlainObject } from '../../support/type-tests';
import { describeValue, listNames } from '../../support/wording';
import { type Attribute, keyText } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { RecordState } from '../record-state';
import type { Table } from './table';

/** What makes a row the same row: one attribute, several, or for a view perhaps none. */
export class PrimaryKey {
  readonly attributes: readonly Attribute[];
  readonly names: readonly string[];
  /** The attribute, if it is the only one. */
  readonly single: Attribute | undefined;

  constructor(private readonly table: Table) {
    this.attributes = table.attributes.filter(({ settings }) => settings.isKey);
    this.names = this.attributes.map(({ name }) => name);
    this.single = this.attributes.length === 1 ? this.attributes[0] : undefined;
  }

  /** Whether rows that were read with these attributes can be told apart. */
  isAmong(attributes: readonly Attribute[]): boolean {
    return this.attributes.length > 0 && this.attributes.every((attribute) => attributes.includes(attribute));
  }

  /** A stored record's key, as `find` takes it. */
  valueOf(state: RecordState): unknown {
    if (this.single) return state.storedValue(this.single);
    if (state.isNew || !this.attributes.length) return undefined;
    return Object.fromEntries(this.attributes.map((attribute) => [attribute.name, state.storedValue(attribute)]));
  }

  /** Equal for copies of one row. A record that has no key is only itself. */
  identityOf(state: RecordState): string | RecordState {
    const value = this.valueOf(state);
    return (this.single || value === undefined ? keyText(value) : this.textOf(value)) ?? state;
  }

  /** The identity of the row that has this key. */
  textOf(key: unknown): string | undefined {
    return this.single ? keyText(key) : JSON.stringify(this.partsOf(key).map(keyText));
  }

  /** An identity that no row of another table has. */
  rowIdOf(identity: string): string {
    return `${this.table.name} ${identity}`;
  }

  /** A key as the database gave it, which is exact even where its attribute would round or respell it. */
  storedPartsOf({ stored }: RecordState): SqlValue[] {
    return this.attributes.map(({ index }) => stored![index] as SqlValue);
  }

  /** The value of each attribute in a key that a caller gave. */
  partsOf(key: unknown): unknown[] {
    const { names, single } = this;
    if (single && !(isPlainObject(key) && Object.keys(key).join() === single.name)) return [key];
    const { label } = this.table;
    if (names.length === 0) throw invalidArgument(`${label} has no primary key to find a row by. Use findBy or where.`);
    if (
      isPlainObject(key) &&
      Object.keys(key).length === names.length &&
      names.every((name) => key[name] !== undefined)
    )
      return names.map((name) => key[name]);
    throw invalidArgument(
      `${label} has a composite key. Give all of it, as { ${listNames(names)} }. Got ${describeValue(key)}.`,
    );
  }

  /** An integer key may be given as a URL has it. Any other text stays text, and is refused where that is no key. */
  fromUrl(key: unknown): unknown {
    const convert = ({ type }: Attribute, part: unknown) =>
      typeof part === 'string' ? (type.fromUrl?.(part) ?? part) : part;
    if (this.single && !isPlainObject(key)) return convert(this.single, key);
    const parts = this.partsOf(key);
    return Object.fromEntries(
      this.attributes.map((attribute, index) => [attribute.name, convert(attribute, parts[index])]),
    );
  }

  /** Such as `the id 7`. */
  describe(key: unknown): string {
    return this.partsOf(key)
      .map((part, index) => `the ${this.names[index]} ${describeValue(part)}`)
      .join(' and ');
  }

  /** The one attribute, for `user`, which cannot work with several or none. */
  requireSingle(user: string, advice: string): Attribute {
    if (this.single) return this.single;
    const kind = this.names.length === 0 ? 'no primary key' : `a composite key (${listNames(this.names)})`;
    throw invalidArgument(`${user} needs a key of one attribute, and ${this.table.label} has ${kind}. ${advice}`);
  }
}

export function identityOf(state: RecordState): string | RecordState {
  return state.model.key.identityOf(state);
}

export function sharedKeyError(what: string, { name }: Table): BedeckError {
  return new BedeckError(
    'INVALID_MODEL',
    `More than one row has the key of ${what}, so nothing was changed. Put .primaryKey() on every column of the key of "${name}".`,
  );
}
