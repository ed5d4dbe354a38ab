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
  /** A type whose values can be edited in place, such as a `Date`, compares them by content with this. */
  same?(decoded: unknown, value: unknown): boolean;
  /** Converts a value for use in a condition. Default: `encode`. `fromOperand` converts it back. */
  operand?(value: unknown): SqlValue | undefined;
  fromOperand?(operand: SqlValue): unknown;
  /** Whether `encode` may give another result each time, as encryption does. Such a value can match nothing. */
  readonly mayEncodeAtRandom?: boolean;
  /** A type without this cannot be sorted, and conditions can only test it for null. */
  comparing?(site: Site): Comparing;
  /** Completes "Got …" for a value that `encode` has refused, if the fault is in some part of it. */
  describeUnfit?(value: unknown): string | undefined;
  /** Suggests, for an error, a declaration that would read a value which `decode` has refused. */
  alternativeFor?(stored: unknown): string | undefined;
  /** A type has this if programs store one value in several forms, as they do with timestamps. */
  readonly forms?: {
    /** The form that the model asked for with `storedAs`, if it did. */
    readonly declared: string | undefined;
    /** Names the form of a stored value. It gives `undefined` for the form that Bedeck writes by default. */
    of(stored: unknown): string | undefined;
    /** Whether `of` may give this other answer for values that are written as declared. */
    mayLookLike?(form: string | undefined): boolean;
    /** The forms that `storedAs` accepts. */
    readonly choices: readonly string[];
    storedAs(form?: string): ColumnType;
  };
  inZone?(name: string): ColumnType;
  /** SQLite SQL for the present time. A type has this if `CURRENT_TIMESTAMP` would store another kind of value. */
  readonly now?: string;
  /** Whether SQLite must hand over integers as bigints, to keep every digit. Default: yes, unless the column holds text. */
  readonly needsExactIntegers?: boolean;
  /** Whether `encode` gives whole numbers, which SQLite's driver would otherwise send as floats. */
  readonly writesIntegers?: boolean;
  /** Whether storing loses precision, so that a record must take the stored value after a save. */
  readonly rounds?: boolean;
  /** Whether `like` applies. */
  readonly isText?: boolean;
  /** A type without this refuses `incrementAll`. With `mustBeSafe`, results must stay within ±(2^53 - 1). */
  readonly increments?: { readonly areWhole: boolean; readonly mustBeSafe?: boolean };
  /** Whether a key that only breaks ties in an order may be sorted as it is stored, so that its index is used. */
  readonly settlesTiesAsStored?: boolean;
  /** The only values that the column may hold. `createTables` adds a check for them. */
  readonly labels?: readonly string[];
  /** The same for the items of an array, which only one of PostgreSQL's own enums can enforce. */
  readonly itemLabels?: readonly string[] | undefined;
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
  /** A sample: the values of the first rows, and the least and greatest of all, since odd values sort to the ends. */
  readonly values: readonly unknown[];
}

/** One column of one database. */
export interface Site {
  readonly dialect: DialectName;
  /** This is `undefined` if the database has no such column. */
  readonly column: CatalogueColumn | undefined;
  /** Gives SQLite SQL that calls `decode` on a stored value, and then `toKey`. It fails if `decode` does. */
  read(stored: Sql, toKey: (value: unknown, stored: unknown) => unknown): Sql;
}

/** How SQL compares and sorts the values of one column. Where a part is missing, the database's own way is right. */
export interface Comparing {
  /** Gives SQL for a stored value's key: a form that compares and sorts as the decoded value does. */
  readonly keyOf?: (stored: Sql) => Sql;
  /** Converts the value of a condition to such a key. */
  readonly toKey?: (operand: SqlValue) => SqlValue;
  /** The type that PostgreSQL must give a key's parameter. */
  readonly cast?: string;
  /** Gives SQL that is true for every row, but makes the statement fail on a value that cannot be decoded. */
  readonly guard?: (stored: Sql) => Sql;
  /** Gives SQL for the text that `like` is matched against. */
  readonly textOf?: (stored: Sql) => Sql;
  /** Whether the database may equate different values, as by ignoring case, so that only it can match rows to keys. */
  readonly mayFold?: boolean;
  /** Whether values may be bytes. A list of values is sent to SQLite as JSON, in which bytes need an encoding. */
  readonly mayBeBytes?: boolean;
  /** A type has this if the database is more precise than JavaScript, so that one operand matches a range of keys. */
  readonly step?: {
    /** Gives the first key past that range. */
    next(operand: SqlValue): SqlValue;
    /** Gives SQL that rounds a key down to the start of its range. `toFloor` does the same for an operand. */
    floorOf(key: Sql): Sql;
    toFloor(operand: SqlValue): SqlValue;
  };

  // No index covers a computed key. The next three let the column's own index narrow down the rows first.

  /** Gives SQL for every form in which the value with this key may be stored. */
  readonly spellings?: (key: Sql) => Sql[];
  /** In any form, a value that is at least the operand is stored as at least `lowest`. `highest` is the reverse. */
  readonly bounds?: {
    lowest(operand: SqlValue): SqlValue;
    highest(operand: SqlValue): SqlValue;
    readonly cast?: string;
    /** Whether text may stand among a SQLite column's numbers. It sorts after them all, so `highest` misses it. */
    readonly mayMissText?: boolean;
  };
  /** Values that pass this test sort correctly without `keyOf`. With `true`, all values do. */
  readonly sortsAsStored?: true | ((stored: Sql) => Sql);
}
