import { types } from 'node:util';
import { underscore } from 'inflection';
import { BedeckError } from '../../errors/bedeck-error';
import { describeValue } from '../../support/wording';
import type { ColumnSettings } from './column';
import type { ColumnType, SqlValue } from './column-type';

/** A declared column in its table: it carries values to the database and back, or says why it cannot. */
export class Attribute {
  readonly type: ColumnType;
  readonly column: string;
  readonly isMutable: boolean;
  /** A polymorphic key's type. A stale copy that wrote the key alone could pair it with another type. */
  writtenWith: Attribute | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly settings: ColumnSettings,
    private readonly ownerName: string,
  ) {
    this.type = settings.type;
    this.column = settings.name ?? snakeCase(name);
    this.isMutable = settings.type.same !== undefined;
  }

  encode(value: unknown): SqlValue {
    const encoded = value === null ? null : this.type.encode(value);
    if (encoded !== undefined) return encoded;
    throw new BedeckError(
      'INVALID_VALUE',
      `${this.#label} expects ${this.type.expected}. Got ${typeof value === 'string' ? 'the string ' : ''}${describeValue(value)}.`,
    );
  }

  decode(stored: unknown): unknown {
    const value = stored === null ? null : this.type.decode(stored);
    if (value !== undefined) return value;
    throw new BedeckError(
      'INVALID_VALUE',
      `${this.#label} holds ${describeValue(stored)} in the database, but expects ${this.type.expected}. ` +
        'Correct the row, or declare the column with the type that it has.',
    );
  }

  /** `stored` is `undefined` for a column that was not read. */
  differs(stored: unknown, value: unknown): boolean {
    if (stored === null || stored === undefined) return value !== stored;
    if (this.isMutable) return !this.type.same!(this.decode(stored), value);
    return value !== stored && value !== this.decode(stored);
  }

  /** Whether an insert writes this value, or leaves the column to the database. */
  isGiven(value: unknown): boolean {
    return value !== undefined && !(value === null && this.settings.isGenerated);
  }

  initialValue(): unknown {
    const initial = this.settings.default;
    if (typeof initial === 'function') return (initial as () => unknown)();
    if (initial === undefined) return this.settings.isNullable ? null : undefined;
    return this.isMutable ? this.decode(this.encode(initial)) : initial;
  }

  /** A key of `source`, as this attribute holds it. Their types may differ, as with a polymorphic text id. */
  adopt(source: Attribute, value: unknown): unknown {
    if (value === null || value === undefined) return null;
    return source.type === this.type ? value : this.decode(source.encode(value));
  }

  get #label(): string {
    return `${this.ownerName}.${this.name}${this.column === this.name ? '' : ` (column "${this.column}")`}`;
  }
}

/** Equal for keys that name the same row, whatever their JavaScript types. */
export function keyText(key: unknown): string | undefined {
  if (key === null || key === undefined) return undefined;
  if (typeof key !== 'object') return String(key);
  return types.isUint8Array(key) ? Buffer.from(key).toString('hex') : JSON.stringify(key);
}

export function snakeCase(name: string): string {
  // `underscore` would split an acronym into letters: imageURL is image_url.
  const words = name.replace(
    /([A-Z])([A-Z]+)(?![a-z])/g,
    (_all, first: string, rest: string) => first + rest.toLowerCase(),
  );
  return (/^_*/.exec(name)?.[0] ?? '') + underscore(words.replace(/^_+/, '')).replace(/_+/g, '_');
}
