import { recognizeAcrossCopies } from './recognize-across-copies';

/**
 * Every value that `BedeckError#code` can have. Codes are stable; messages are not.
 *
 * @example
 * const worthRetrying: ErrorCode[] = ['TIMED_OUT', 'CONNECTION_FAILED'];
 */
export type ErrorCode =
  | 'AFTER_COMMIT_FAILED'
  | 'ASSOCIATION_NOT_LOADED'
  | 'BULK_WRITE_REFUSED'
  | 'CHECK_VIOLATION'
  | 'COMMIT_UNKNOWN'
  | 'CONNECTION_FAILED'
  | 'DATABASE_CLOSED'
  | 'DECORATOR_CONTRACT_BROKEN'
  | 'DECORATOR_NOT_FOUND'
  | 'DESTROY_RESTRICTED'
  | 'FOREIGN_KEY_VIOLATION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_ASSOCIATION'
  | 'INVALID_DECORATOR'
  | 'INVALID_MODEL'
  | 'INVALID_VALUE'
  | 'JOB_NOT_FOUND'
  | 'MIGRATION_FAILED'
  | 'MISSING_BINDING'
  | 'MISSING_PACKAGE'
  | 'NOT_NULL_VIOLATION'
  | 'PIPELINE_MISUSED'
  | 'QUERY_FAILED'
  | 'READ_ONLY'
  | 'RECORD_INVALID'
  | 'RECORD_NOT_FOUND'
  | 'STALE_RECORD'
  | 'THUMBNAIL_FAILED'
  | 'TIMED_OUT'
  | 'TRANSACTION_ABORTED'
  | 'TRANSACTION_ENDED'
  | 'UNIQUE_VIOLATION'
  | 'UNKNOWN_ASSOCIATION'
  | 'UNKNOWN_ATTRIBUTE'
  | 'UNRESOLVED_DEPENDENCY'
  | 'UNSUPPORTED_FORMAT'
  | 'UNSUPPORTED_VERSION';

/**
 * The base of every error that Bedeck raises. Branch on `code`; `cause` holds the error beneath, if any.
 *
 * @example
 * if (error instanceof BedeckError && error.code === 'TIMED_OUT') retryLater();
 */
export class BedeckError extends Error {
  static {
    recognizeAcrossCopies(this, 'BedeckError');
  }

  override readonly name: string = 'BedeckError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }

  /** Whether it is a deadlock or a serialization failure, after which the whole transaction may well succeed. */
  get isRetryable(): boolean {
    const { code, isRetryable } = Object(this.cause) as Partial<Record<'code' | 'isRetryable', unknown>>;
    if (this.code === 'TRANSACTION_ABORTED') return isRetryable === true;
    return this.code === 'QUERY_FAILED' && (code === '40001' || code === '40P01');
  }
}
