// What a drafted migration says. This is a stored format: migrations that users have committed depend on every name.
import type { DialectName } from '../../database/drivers/driver';

export type PerDialect = string | { readonly sqlite: string; readonly postgres: string };

export interface Parent {
  readonly table: string;
  readonly column: string;
  /** Whether deleting the parent deletes the row. */
  readonly cascade?: boolean;
}

export interface NewColumn {
  /** Its SQL type. */
  readonly type: PerDialect;
  readonly key?: boolean;
  readonly numbered?: boolean;
  readonly nullable?: boolean;
  readonly unique?: boolean;
  readonly index?: boolean;
  /** A constant, as text that the database converts to the column's type. */
  readonly default?: PerDialect;
  /** The only values that it may hold. */
  readonly allow?: readonly string[];
  readonly references?: Parent;
}

export type NewColumns = Readonly<Record<string, NewColumn>>;

export interface ColumnChange {
  readonly nullable?: boolean;
  /** `null` removes the default. */
  readonly default?: PerDialect | null;
  /** These join the values that it allows already, so that two branches can each add one. `null` allows any value. */
  readonly allow?: readonly string[] | null;
  readonly forbid?: readonly string[];
}

export interface IndexOptions {
  readonly unique?: boolean;
  /** A condition in SQL. */
  readonly where?: PerDialect | undefined;
}

/** One statement: the name of a method of `SchemaEditor`, and its arguments. */
export type Change =
  | readonly ['createTable' | 'addColumns', table: string, columns: NewColumns]
  | readonly ['changeColumn', table: string, column: string, change: ColumnChange]
  | readonly ['addIndex' | 'dropUnique', table: string, columns: readonly string[], options: IndexOptions]
  | readonly ['addForeignKey', table: string, column: string, parent: Parent]
  | readonly ['dropForeignKey', table: string, column: string, parent: { readonly table: string }];

export function forDialect(value: PerDialect, dialect: DialectName): string {
  return typeof value === 'string' ? value : value[dialect];
}

export function perDialect(valueFor: (dialect: DialectName) => string): PerDialect {
  const [sqlite, postgres] = [valueFor('sqlite'), valueFor('postgres')];
  return sqlite === postgres ? sqlite : { sqlite, postgres };
}
