import { isDeepStrictEqual, types } from 'node:util';
import { underscore } from 'inflection';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { describeValue } from '../../support/wording';
import type { ColumnSettings } from './column';
import type { ColumnType, SqlValue } from './column-type';

/** A declared column in its table: it carries values to the database and back, or says why it cannot. */
export class Attribute {
  readonly type: ColumnType;
  readonly column: string;
  readonly isMutable: boolean;
  /** A polymorphic key is written with its type attribute, or a stale record could pair it with the wrong type. */
  writtenWith: Attribute | undefined;
  private isSpellingNoted = false;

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

  encode(value: unknown, isNative?: boolean): SqlValue {
    if (value === null) return null;
    let failure: ErrorOptions | undefined;
    try {
      const encoded = this.type.encode(value, isNative);
      if (encoded !== undefined) return encoded;
    } catch (cause) {
      failure = { cause };
    }
    throw this.#unfit(value, failure);
  }

  /** Converts a value for use in a condition. */
  operand(value: unknown): SqlValue {
    this.assertMatchable(value);
    if (value === null || !this.type.operand) return this.encode(value);
    const operand = this.type.operand(value);
    if (operand === undefined) throw this.#unfit(value);
    return operand;
  }

  assertMatchable(value: unknown): void {
    if (!this.type.mayEncodeAtRandom || isDeepStrictEqual(this.encode(value), this.encode(value))) return;
    throw invalidArgument(
      `${this.label} cannot be matched, since its encode gives another result each time. ` +
        'Store a hash of the value in a second column, and match that.',
    );
  }

  decode(stored: unknown): unknown {
    if (stored === null) return null;
    let failure: ErrorOptions | undefined;
    try {
      const value = this.type.decode(stored);
      if (value !== undefined) return value;
    } catch (cause) {
      failure = { cause };
    }
    throw this.unreadable(stored, failure);
  }

  unreadable(stored: unknown, options?: ErrorOptions): BedeckError {
    const alternative = this.type.alternativeFor?.(stored);
    const shown = typeof stored === 'bigint' ? String(stored) : describeValue(stored);
    // A wrong key for an encrypted column fails in this way, and the row is then not at fault.
    const hint = options ? "Decoding it threw this error's cause. Unless that explains it, correct" : 'Correct';
    return new BedeckError(
      'INVALID_VALUE',
      `${this.label} holds ${shown} in the database, but expects ${this.type.expected}. ` +
        `${hint} the row, or declare ${alternative ?? 'the column with the type that it has'}.`,
      options,
    );
  }

  /** Warns, once, that new values will not be spelt as this one is. */
  noteSpelling(stored: unknown): void {
    const form = this.isSpellingNoted || stored === null ? undefined : this.type.forms!.of(stored);
    if (form === undefined) return;
    this.isSpellingNoted = true;
    process.emitWarning(
      `${this.label} holds values in the form '${form}', which are read and matched, but Bedeck writes another. ` +
        `If other programs use the column, add .storedAs('${form}').`,
      'BedeckWarning',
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
    return value !== undefined && !(value === null && this.settings.isNumbered) && !this.settings.isGenerated;
  }

  /** Whether an insert that leaves it out gets a value from the database. */
  get isFilledByDatabase(): boolean {
    const { isNumbered, hasDatabaseDefault, isGenerated } = this.settings;
    return Boolean(isNumbered ?? hasDatabaseDefault ?? isGenerated);
  }

  initialValue(): unknown {
    if (this.settings.hasDatabaseDefault ?? this.settings.isGenerated) return undefined;
    const initial = this.settings.default;
    if (typeof initial === 'function') return (initial as () => unknown)();
    if (initial === undefined) return this.settings.isNullable ? null : undefined;
    return this.isMutable ? this.decode(this.encode(initial)) : initial;
  }

  /** Converts a key from `source` to this attribute's type. The two may differ, as when a polymorphic id is text. */
  adopt(source: Attribute, value: unknown): unknown {
    if (value === null || value === undefined) return null;
    return source.type.name === this.type.name ? value : this.decode(source.encode(value));
  }

  #unfit(value: unknown, options?: ErrorOptions): BedeckError {
    const got =
      this.type.describeUnfit?.(value) ?? `${typeof value === 'string' ? 'the string ' : ''}${describeValue(value)}`;
    return new BedeckError('INVALID_VALUE', `${this.label} expects ${this.type.expected}. Got ${got}.`, options);
  }

  get label(): string {
    return `${this.ownerName}.${this.name}${this.column === this.name ? '' : ` (column "${this.column}")`}`;
  }
}

/** Gives the same text for keys that name the same row, whatever their JavaScript types. */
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
