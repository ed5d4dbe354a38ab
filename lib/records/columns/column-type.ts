import type { RawBuilder } from 'kysely';
import type { CatalogueColumn } from '../../database/catalogue/types';
import type { DialectName } from '../../database/drivers/driver';

export type SqlValue = string | number | bigint | Uint8Array | null;
export type Sql = RawBuilder<unknown>;

/**
 * How one kind of value is stored. The stored forms are a file format: what one release writes, all later ones read.
 * `encode` and `decode` never see `null`, and give `undefined` for what they cannot carry exactly.
 */
export interface ColumnType {
  readonly name: string;
  readonly sqlite: string;
  readonly postgres: string;
  /** Completes "expects …" in an error. */
  readonly expected: string;
  /** `isNative` says that the column has one of PostgreSQL's own types, and does not merely hold text. */
  encode(value: unknown, isNative?: boolean): SqlValue | undefined;
  /** Takes SQLite's native value, or PostgreSQL's text. */
  decode(stored: unknown): unknown;
  /** For values that can be edited in place, and so are compared by content. */
  same?(decoded: unknown, value: unknown): boolean;
  /** A value as a condition carries it, if that is not how it is written. */
  operand?(value: unknown): SqlValue | undefined;
  fromOperand?(operand: SqlValue): unknown;
  /** Missing where values can only be tested for null. */
  comparing?(site: Site): Comparing;
  /** The declaration that would read a value which `decode` has refused. */
  alternativeFor?(stored: unknown): string | undefined;
  /** For a type that programs spell in several ways. */
  readonly forms?: {
    /** What `storedAs` was given. */
    readonly declared: string | undefined;
    /** The name that `storedAs` has for this value's spelling. Nothing for Bedeck's usual one. */
    of(stored: unknown): string | undefined;
  };
  /** Whether it bears whole numbers to the database, which SQLite's driver would send as reals. */
  readonly writesIntegers?: boolean;
  /** Whether a written value can come back coarser. */
  readonly rounds?: boolean;
  /** Whether `like` applies. */
  readonly isText?: boolean;
  /** For a type that `incrementAll` takes: whether sums are whole, and whether they must stay within ±(2^53 - 1). */
  readonly increments?: { readonly areWhole: boolean; readonly mustBeSafe?: boolean };
  /** Whether any steady order will do where it only settles ties, which lets the key's index serve. */
  readonly settlesTiesAsStored?: boolean;
  /** An enum's. */
  readonly labels?: readonly string[];
}

/** One column of one database. */
export interface Site {
  readonly dialect: DialectName;
  /** Missing if the database has no such column. */
  readonly column: CatalogueColumn | undefined;
  /** On SQLite: reads a stored value as a record would, and gives `toKey` of it. It fails where that would. */
  read(stored: Sql, toKey: (value: unknown, stored: unknown) => unknown): Sql;
}

/** How SQL compares and sorts the values of one column. Where a part is missing, the database's own way is right. */
export interface Comparing {
  /** A stored value in a form that compares and sorts as what is read from it does. */
  readonly keyOf?: (stored: Sql) => Sql;
  /** An operand in that form. */
  readonly toKey?: (operand: SqlValue) => SqlValue;
  /** The type that PostgreSQL must give a key's parameter. */
  readonly cast?: string;
  /** True for every row, unless it fails on one that cannot be read. */
  readonly guard?: (stored: Sql) => Sql;
  /** What `like` is matched against. */
  readonly textOf?: (stored: Sql) => Sql;
  /** Whether the database may find different values equal, so that only it can match rows to keys. */
  readonly mayFold?: boolean;
  /** Whether a list may hold bytes, which JSON cannot. */
  readonly mayBeBytes?: boolean;
  /** Where stored values are finer than those that are read, so that one operand stands for a range of keys. */
  readonly step?: {
    /** The first key past that range. */
    next(operand: SqlValue): SqlValue;
    /** What all keys in one such range have in common. */
    floorOf(key: Sql): Sql;
    toFloor(operand: SqlValue): SqlValue;
  };

  // A key that is worked out has no index. These let the column's own index find the rows whose keys are worth a look.

  /** Every way to store the value that has this key. */
  readonly spellings?: (key: Sql) => Sql[];
  /** No spelling of this operand, or of a greater one, is stored as less than `lowest`; and so for `highest`. */
  readonly bounds?: {
    lowest(operand: SqlValue): SqlValue;
    highest(operand: SqlValue): SqlValue;
    readonly cast?: string;
  };
  /** Values that all pass this test sort properly as they are stored. With `true`, all values do. */
  readonly sortsAsStored?: true | ((stored: Sql) => Sql);
}
