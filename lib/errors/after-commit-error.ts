import { codeOf, messageOf } from '../support/wording';
import { BedeckError } from './bedeck-error';
import { recognizeAcrossCopies } from './recognize-across-copies';

/**
 * The data is stored, but at least one `afterCommit` effect threw. Do not repeat the write.
 *
 * @example
 * if (error instanceof AfterCommitError) for (const failure of error.errors) report(failure);
 */
export class AfterCommitError extends BedeckError {
  static {
    recognizeAcrossCopies(this, 'AfterCommitError');
  }

  override readonly name = 'AfterCommitError';
  /** What each failed effect threw, in the order that they ran. `cause` is the first. */
  readonly errors: readonly unknown[];

  constructor(thrown: readonly unknown[]) {
    const errors = thrown.flatMap((error) => (isAfterCommitError(error) ? error.errors : [error]));
    const count = errors.length === 1 ? 'an effect' : `${errors.length} effects`;
    const message = `The data is stored, but ${count} failed after the commit${errors.length === 1 ? '' : '. The first'}: ${messageOf(errors[0])}`;
    super('AFTER_COMMIT_FAILED', message, { cause: errors[0] });
    this.errors = errors;
  }
}

/** By its code, since it may come from the other build. */
export function isAfterCommitError(error: unknown): error is AfterCommitError {
  return codeOf(error) === 'AFTER_COMMIT_FAILED' && Array.isArray((error as AfterCommitError).errors);
}
