import { randomUUID } from 'node:crypto';
import type { ColumnType } from './column-type';
import { json } from './json-type';
import { bigint, boolean, decimal, integer, real } from './number-types';
import { blob, text, uuid } from './text-types';
import { date, timestamp } from './time-types';

export interface ColumnSettings {
  readonly type: ColumnType;
  readonly name?: string;
  readonly isNullable?: boolean;
  readonly isKey?: boolean;
  readonly isGenerated?: boolean;
  readonly isUnique?: boolean;
  readonly default?: unknown;
}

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
  /** The column's name in the database, where it is not the attribute's name in snake_case. */
  named(columnName: string): Column<Value>;
  /** Makes it the model's key. A `uuid` key with no default gets a random one. */
  primaryKey(): Column<Value>;
  /** Has `createTables` add a unique constraint. */
  unique(): Column<Value>;
}

class ColumnBuilder<Value> implements Column<Value> {
  declare readonly '~value': Value;

  constructor(readonly settings: ColumnSettings) {}

  nullable(): Column<Value | null> {
    return this.#with({ isNullable: true });
  }

  default(value: Value | (() => Value)): Column<Value> {
    return this.#with({ default: value });
  }

  named(name: string): Column<Value> {
    return this.#with({ name });
  }

  primaryKey(): Column<Value> {
    const generates = this.settings.type === uuid && this.settings.default === undefined;
    return this.#with({ isKey: true, ...(generates && { default: () => randomUUID() }) });
  }

  unique(): Column<Value> {
    return this.#with({ isUnique: true });
  }

  #with<Next>(changes: Partial<ColumnSettings>): Column<Next> {
    return new ColumnBuilder({ ...this.settings, ...changes });
  }
}

export function settingsOf(declared: unknown): ColumnSettings | undefined {
  return (declared as Partial<ColumnBuilder<unknown>> | null | undefined)?.settings;
}

/**
 * The column types.
 *
 * @example
 * const columns = { id: column.id(), title: column.text(), price: column.decimal().nullable() };
 */
export const column = {
  /** An integer key that the database generates. It is `undefined` until the record is saved. */
  id: (): Column<number> => new ColumnBuilder({ type: integer, isKey: true, isGenerated: true }),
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
};
