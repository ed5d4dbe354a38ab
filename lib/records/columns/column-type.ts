export type SqlValue = string | number | bigint | Uint8Array | null;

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
  encode(value: unknown): SqlValue | undefined;
  /** Takes SQLite's native value, or PostgreSQL's text. */
  decode(stored: unknown): unknown;
  /** For values that can be edited in place, and so are compared by content. */
  same?(decoded: unknown, value: unknown): boolean;
}
