/** A table or view, as the database describes it. */
export interface CatalogueTable {
  /** As a model would name it. */
  readonly name: string;
  readonly isView: boolean;
  readonly isWritable: boolean;
  /** On SQLite: whether a module such as FTS5 keeps it. `returning` does not work there. */
  readonly isVirtual?: boolean;
  /** On PostgreSQL: a rule that replaces some inserts. With one, no insert can give its row back. */
  readonly divertingRule?: string | null;
  /** Whether PostgreSQL tables inherit from it. Its unique indexes do not cover their rows. */
  readonly hasHeirs: boolean;
  /** Whether a write may run code that can read other rows: a trigger, a rule, a row policy, or a function in an expression. */
  readonly runsCode: boolean;
  readonly columns: readonly CatalogueColumn[];
  /** The primary key is among them. */
  readonly indexes: readonly CatalogueIndex[];
  readonly foreignKeys: readonly CatalogueForeignKey[];
}

export interface CatalogueColumn {
  readonly name: string;
  /** SQLite's declared type in lower case; PostgreSQL's type, past any domain and with no length. */
  readonly type: string;
  /** What the database makes of a value. With `any`, SQLite keeps it as it comes; `native` is any other PostgreSQL type. */
  readonly storage: 'text' | 'number' | 'any' | 'native';
  readonly isNullable: boolean;
  readonly hasDefault: boolean;
  /** On SQLite: whether its default is the present time, as text. */
  readonly defaultsToNow?: boolean;
  readonly isGenerated: boolean;
  /** A rowid, an identity or a serial. */
  readonly isNumbered: boolean;
  /** Whether the database may find two different texts equal here, as with `citext` or `nocase`. */
  readonly mayFold: boolean;
  /** Of a PostgreSQL array. */
  readonly elementType: string | null;
  /** Of a PostgreSQL enum, or an array of one. */
  readonly labels: readonly string[] | null;
}

export interface CatalogueIndex {
  /** `null` for an expression. */
  readonly columns: readonly (string | null)[];
  readonly isPrimary: boolean;
  readonly isUnique: boolean;
  readonly isPartial: boolean;
  /** On PostgreSQL, if it is unique: the names that an error may give it, which are its own and its partitions'. */
  readonly namesInErrors?: readonly string[] | null;
}

export interface CatalogueForeignKey {
  readonly columns: readonly string[];
  readonly parent: string;
  /** `null` where SQLite leaves it to the parent's primary key. */
  readonly parentColumns: readonly (string | null)[];
}
