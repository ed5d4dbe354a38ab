import { checkChoice, invalidArgument } from '../../errors/checks';
import { describeValue } from '../../support/wording';
import { arrayType } from './array-type';
import { booleanType } from './boolean-type';
import type { ColumnType } from './column-type';
import { type CustomColumn, customType } from './custom-type';
import { date } from './date-type';
import { json } from './json-type';
import { bigint, decimal, integer, real } from './number-types';
import { blob, enumType, text } from './text-types';
import { type TimestampForm, timestampType } from './timestamps/timestamp-type';
import { type UuidForm, uuidType } from './uuid-type';

export interface ColumnSettings {
  readonly type: ColumnType;
  readonly name?: string;
  readonly isNullable?: boolean;
  readonly isKey?: boolean;
  /** An integer key that the database numbers. */
  readonly isNumbered?: boolean;
  readonly isUnique?: boolean;
  readonly default?: unknown;
  readonly hasDatabaseDefault?: boolean;
  readonly isGenerated?: boolean;
}

type FormFor<Value> = Value extends Date
  ? TimestampForm
  : Value extends boolean
    ? 't/f'
    : Value extends string
      ? UuidForm
      : never;

/**
 * One attribute's declaration. Each modifier gives a new one.
 *
 * @example
 * const email: Column<string | null> = column.text().named('Email').unique().nullable();
 */
export interface Column<Value = unknown> {
  readonly '~value': Value;
  /** Lets it hold `null`, which is then also what a new record starts with. */
  nullable(): Column<Value | null>;
  /** What a new record starts with. A function is called for each record. */
  default(value: Value | (() => Value)): Column<Value>;
  /** Leaves it out of an insert unless it is given, and reads back what the database put there. */
  databaseDefault(): Column<Value>;
  /** Never writes it, and reads it back after each save. */
  generated(): Column<Value>;
  /** The column's name in the database, where it is not the attribute's name in snake_case. */
  named(columnName: string): Column<Value>;
  /** Makes it the model's key, or a part of that. A `uuid` that is the whole key and has no default gets a random one. */
  primaryKey(): Column<Value>;
  /** Has `createTables` add a unique constraint. */
  unique(): Column<Value>;
  /** How a timestamp, boolean or UUID is written, where another program reads it too. Every form is read regardless. */
  storedAs(form: FormFor<this['~value']>): Column<Value>;
  /** The zone of the stored times that name none, such as `'Europe/Berlin'`. Default: UTC. */
  inZone(name: string): Column<Value>;
}

export class ColumnBuilder<Value> implements Column<Value> {
  declare readonly '~value': Value;

  constructor(readonly settings: ColumnSettings) {}

  nullable(): Column<Value | null> {
    return this.#with({ isNullable: true });
  }

  default(value: Value | (() => Value)): Column<Value> {
    return this.#with({ default: value });
  }

  databaseDefault(): Column<Value> {
    return this.#with({ hasDatabaseDefault: true });
  }

  generated(): Column<Value> {
    return this.#with({ isGenerated: true });
  }

  named(name: string): Column<Value> {
    return this.#with({ name });
  }

  primaryKey(): Column<Value> {
    return this.#with({ isKey: true });
  }

  unique(): Column<Value> {
    return this.#with({ isUnique: true });
  }

  storedAs(form: string): Column<Value> {
    const { type } = this.settings;
    const what = `A ${type.name} column's storedAs`;
    if (type.forms) return this.#with({ type: type.forms.storedAs(checkChoice(what, form, type.forms.choices)) });
    throw invalidArgument(`storedAs is for timestamp, boolean and uuid columns, not ${type.name}. Use column.custom.`);
  }

  inZone(name: string): Column<Value> {
    const { type } = this.settings;
    if (type.inZone) return this.#with({ type: type.inZone(name) });
    throw invalidArgument(`inZone is for timestamp columns, not ${type.name}. Remove it.`);
  }

  #with<Next>(changes: Partial<ColumnSettings>): Column<Next> {
    return new ColumnBuilder({ ...this.settings, ...changes });
  }
}

export function settingsOf(declared: unknown): ColumnSettings | undefined {
  return (declared as Partial<ColumnBuilder<unknown>> | null | undefined)?.settings;
}

/** Only a whole key gets its type's `newKey`, since a part of a composite key usually refers to a parent. */
export function asWholeKey(settings: ColumnSettings): ColumnSettings {
  const { newKey } = settings.type;
  return newKey && settings.default === undefined ? { ...settings, default: newKey } : settings;
}

const [uuid, boolean, timestamp] = [uuidType(), booleanType(), timestampType()];

/**
 * The column types.
 *
 * @example
 * const columns = { id: column.id(), title: column.text(), price: column.decimal().nullable() };
 */
export const column = {
  /** An integer key that the database generates. It is `undefined` until the record is saved. */
  id: (): Column<number> => new ColumnBuilder({ type: integer, isKey: true, isNumbered: true }),
  /** A UUID in lower case. */
  uuid: (): Column<string> => new ColumnBuilder({ type: uuid }),
  text: (): Column<string> => new ColumnBuilder({ type: text }),
  /** A whole number within ±(2^53 - 1). */
  integer: (): Column<number> => new ColumnBuilder({ type: integer }),
  /** A whole number of up to 64 bits. */
  bigint: (): Column<bigint> => new ColumnBuilder({ type: bigint }),
  real: (): Column<number> => new ColumnBuilder({ type: real }),
  /** An exact number, held as text: `'12.50'`. */
  decimal: (): Column<string> => new ColumnBuilder({ type: decimal }),
  boolean: (): Column<boolean> => new ColumnBuilder({ type: boolean }),
  /** A calendar day, held as text: `'2026-03-01'`. */
  date: (): Column<string> => new ColumnBuilder({ type: date }),
  /** An instant. Stored text that names no zone is read as UTC. */
  timestamp: (): Column<Date> => new ColumnBuilder({ type: timestamp }),
  json: <Value = unknown>(): Column<Value> => new ColumnBuilder({ type: json }),
  blob: (): Column<Buffer> => new ColumnBuilder({ type: blob }),
  /** One of these strings: text with a check, or an existing PostgreSQL enum. */
  enum<const Label extends string>(labels: readonly Label[]): Column<Label> {
    if (Array.isArray(labels) && labels.length > 0 && labels.every((label) => text.encode(label) !== undefined))
      return new ColumnBuilder({ type: enumType([...(labels as readonly Label[])]) });
    throw invalidArgument(
      `column.enum expects strings, as in column.enum(['draft', 'live']). Got ${describeValue(labels)}.`,
    );
  },
  /** A PostgreSQL array, or JSON on SQLite: `column.array(column.text())`. */
  array<Item>(items: Column<Item>): Column<Item[]> {
    const settings = settingsOf(items);
    if (settings && settings.type.inArray !== 'refused') return new ColumnBuilder({ type: arrayType(settings) });
    throw invalidArgument('column.array expects a column for its items, such as column.text(), but no array or blob.');
  },
  custom: <Value>(custom: CustomColumn<Value>): Column<Value> => new ColumnBuilder({ type: customType(custom) }),
};
