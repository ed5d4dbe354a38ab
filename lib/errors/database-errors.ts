import { codeOf, messageOf } from '../support/wording';
import { BedeckError, type ErrorCode } from './bedeck-error';
import { recognizeAcrossCopies } from './recognize-across-copies';

/**
 * The database refused a write. Its subclasses are the same on SQLite and PostgreSQL.
 *
 * @example
 * if (error instanceof ConstraintViolation) respond(409);
 */
export class ConstraintViolation extends BedeckError {
  static {
    recognizeAcrossCopies(this, 'ConstraintViolation');
  }

  override readonly name: string = 'ConstraintViolation';

  constructor(code: ErrorCode, advice: string, cause: unknown) {
    super(code, `${messageOf(cause)}. ${advice}`, { cause });
  }
}

/**
 * Another row already has this value.
 *
 * @example
 * if (error instanceof UniqueViolation) form.addError('email', 'is taken');
 */
export class UniqueViolation extends ConstraintViolation {
  static {
    recognizeAcrossCopies(this, 'UniqueViolation');
  }

  override readonly name = 'UniqueViolation';
  /** The attributes whose values are taken. Empty for raw SQL, or for an index on an expression. */
  readonly attributes: readonly string[] = [];

  constructor(cause: unknown) {
    super('UNIQUE_VIOLATION', 'Another row has this value: use another value, or update that row.', cause);
  }
}

/**
 * A key names a row that does not exist, or a row to be deleted is still named by another.
 *
 * @example
 * if (error instanceof ForeignKeyViolation) form.addError('album', 'still has photos');
 */
export class ForeignKeyViolation extends ConstraintViolation {
  static {
    recognizeAcrossCopies(this, 'ForeignKeyViolation');
  }

  override readonly name = 'ForeignKeyViolation';

  constructor(cause: unknown) {
    super(
      'FOREIGN_KEY_VIOLATION',
      'Either its key names a row that does not exist, or other rows still name it: remove those first, or use DestroysDependents.',
      cause,
    );
  }
}

/**
 * A column that needs a value got none.
 *
 * @example
 * await albums.create({}); // rejects with NotNullViolation, naming "title"
 */
export class NotNullViolation extends ConstraintViolation {
  static {
    recognizeAcrossCopies(this, 'NotNullViolation');
  }

  override readonly name = 'NotNullViolation';

  constructor(cause: unknown) {
    super('NOT_NULL_VIOLATION', 'Give the attribute a value, or make its column nullable.', cause);
  }
}

/**
 * A row fails a `CHECK` constraint of its table.
 *
 * @example
 * if (error instanceof CheckViolation) form.addError('price', 'is out of range');
 */
export class CheckViolation extends ConstraintViolation {
  static {
    recognizeAcrossCopies(this, 'CheckViolation');
  }

  override readonly name = 'CheckViolation';

  constructor(cause: unknown) {
    super('CHECK_VIOLATION', 'Give values that the constraint allows.', cause);
  }
}

const VIOLATIONS = new Map<unknown, new (cause: unknown) => ConstraintViolation>([
  ['SQLITE_CONSTRAINT_UNIQUE', UniqueViolation],
  ['SQLITE_CONSTRAINT_PRIMARYKEY', UniqueViolation],
  ['SQLITE_CONSTRAINT_ROWID', UniqueViolation],
  ['23505', UniqueViolation],
  ['SQLITE_CONSTRAINT_FOREIGNKEY', ForeignKeyViolation],
  ['23503', ForeignKeyViolation],
  ['23001', ForeignKeyViolation],
  ['SQLITE_CONSTRAINT_NOTNULL', NotNullViolation],
  ['23502', NotNullViolation],
  ['SQLITE_CONSTRAINT_CHECK', CheckViolation],
  ['23514', CheckViolation],
]);

export function statementError(cause: unknown): BedeckError {
  // A function of ours that SQLite has called may refuse a value.
  if (codeOf(cause) === 'INVALID_VALUE') return cause as BedeckError;
  const message = messageOf(cause);
  if (/^(SQLITE_READONLY|25006$)/.test(codeOf(cause))) {
    const advice = 'Connect without { readonly: true }, to a database that may be written.';
    return new BedeckError('READ_ONLY', `The database is read-only: ${message}. ${advice}`, { cause });
  }
  // SQLite enforces ON DELETE RESTRICT as a trigger.
  const Violation = message === 'FOREIGN KEY constraint failed' ? ForeignKeyViolation : VIOLATIONS.get(codeOf(cause));
  if (Violation) return new Violation(cause);
  if (/^40(001|P01)$/.test(codeOf(cause))) {
    const advice = 'Run the whole transaction again, as db.transaction(work, { retries: 3 }) does.';
    return new BedeckError('QUERY_FAILED', `The database refused a statement: ${message}. ${advice}`, { cause });
  }
  const isUnmade = /no such (table|column)|has no column named|^(relation|column) .* does not exist/.test(message);
  const advice = isUnmade ? ' Check the name, and run db.createTables(...) or your migrations first.' : '';
  return new BedeckError('QUERY_FAILED', `The database refused a statement: ${message}.${advice}`, { cause });
}

export function waitedTooLong(
  forWhat: string,
  limitMs: number,
  likelyCause: string,
  options?: ErrorOptions,
): BedeckError {
  const message = `Waited ${limitMs} ms for ${forWhat}. ${likelyCause} If the wait is expected, raise waitTimeoutMs in connect().`;
  return new BedeckError('TIMED_OUT', message, options);
}

export const HELD_BY_TRANSACTION =
  'Most likely a transaction is awaiting slow work, or a query that was started outside it and so waits for it in turn. ' +
  'Start that query inside the transaction, or move the work to afterCommit.';

export function commitUnknown(cause: unknown): BedeckError {
  return new BedeckError(
    'COMMIT_UNKNOWN',
    'No answer came to a COMMIT, or to a write or raw SQL outside a transaction, so the data may or may not be stored. ' +
      'No effect has run. Look for the rows before you write them again.',
    { cause },
  );
}
