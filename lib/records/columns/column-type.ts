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
    /** Whether `of` may give this other answer for values that are written as declared. */
    mayLookLike?(form: string | undefined): boolean;
    /** The forms that `storedAs` accepts. */
    readonly choices: readonly string[];
    storedAs(form?: string): ColumnType;
  };
  inZone?(name: string): ColumnType;
  /** Whether SQLite must hand over integers as bigints, to keep every digit. Default: yes, unless the column holds text. */
  readonly needsExactIntegers?: boolean;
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
  /** Makes the key of a new record, where this column is the whole key and has no default. */
  readonly newKey?: () => unknown;
  /** Converts a key that was given as text, as in a URL. It gives `undefined` to leave the text as it is. */
  fromUrl?(text: string): unknown;
  /** What a JSON array holds for an item of this type. With `'refused'`, no array takes it. Default: `'encoded'`. */
  readonly inArray?: 'encoded' | 'unchanged' | 'refused';
  /** Completes "holds …" in the errors of a type that has no `comparing`. Default: its name. */
  readonly contents?: string;
  /** Whether the database may be unable to sort it, so that Bedeck sorts by it only when a user asks. */
  readonly mayLackOrder?: boolean;
  /** Whether PostgreSQL needs a cast to text before it can apply `distinct`. */
  readonly isDistinctAsText?: boolean;
  /** Gives the same text for values that `countBy` must count together, such as '1.5' and '1.50'. */
  groupOf?(value: unknown): string | null;
  /** A type without this refuses `sum` and `average`. With `'floating'`, the database adds in floating point. */
  readonly sums?: 'floating' | ExactSums;
  /**
   * Whether `checkSchema` accepts an existing column. By default, a type that is text on SQLite suits text columns.
   * Besides those, it suits SQLite columns of its own kind, and PostgreSQL columns whose type is exactly `postgres`.
   */
  readonly suits?: { readonly [Dialect in DialectName]?: (column: CatalogueColumn) => boolean };
  /** A type without this is never chosen by `draftModels`. */
  readonly drafting?: Drafting;
}

/** Turns an exact result, given as decimal text, into what the user gets. `String(value)` must give such text too. */
export interface ExactSums {
  total(text: string, label: string): number | bigint | string;
  average(text: string): number | string;
}

/** How `draftModels` recognizes a column of one type. It also requires that `decode` reads every sampled value. */
export interface Drafting {
  /** Matches the names of PostgreSQL's types. */
  readonly postgres: RegExp;
  /** On SQLite, the type is a candidate if every value is text that matches this. */
  readonly shape?: RegExp;
  /** On SQLite, this outweighs the type that the column was declared with. */
  isSuggestedBy?(column: SurveyedColumn): boolean;
  /** On SQLite, this outweighs everything else. */
  isRuledOutBy?(column: SurveyedColumn): boolean;
}

export interface SurveyedColumn extends CatalogueColumn {
  /** Those of the first rows, and the least and greatest of all rows, which is where odd values end up. */
  readonly values: readonly unknown[];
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
