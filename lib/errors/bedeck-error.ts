/**
 * Every value that `BedeckError#code` can have. Codes are stable; messages are not.
 *
 * @example
 * const worthRetrying: ErrorCode[] = ['TIMED_OUT', 'CONNECTION_FAILED'];
 */
export type ErrorCode =
  | 'AFTER_COMMIT_FAILED'
  | 'ASSOCIATION_NOT_LOADED'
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
  | 'MISSING_BINDING'
  | 'MIGRATION_FAILED'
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
  | 'UNSUPPORTED_FORMAT';

/**
 * The base of every error that Bedeck raises. Branch on `code`; `cause` holds the error beneath, if any.
 *
 * @example
 * if (error instanceof BedeckError && error.code === 'TIMED_OUT') retryLater();
 */
export class BedeckError extends Error {
  override readonly name: string = 'BedeckError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}
