import { classNameOf } from '../support/wording';
import { BedeckError } from './bedeck-error';
import type { Issue } from './issue';
import { recognizeAcrossCopies } from './recognize-across-copies';

const ISSUES_SHOWN = 10;

/**
 * No row has that key, or the row of a record has gone.
 *
 * @example
 * if (error instanceof RecordNotFound) respond(404);
 */
export class RecordNotFound extends BedeckError {
  static {
    recognizeAcrossCopies(this, 'RecordNotFound');
  }

  override readonly name = 'RecordNotFound';

  constructor(message: string) {
    super('RECORD_NOT_FOUND', message);
  }
}

/**
 * A save gave `false` where that cannot be returned: in `saveOrThrow`, `createOrThrow` or an association command.
 *
 * @example
 * if (error instanceof RecordInvalid) respond(422, error.errors);
 */
export class RecordInvalid extends BedeckError {
  static {
    recognizeAcrossCopies(this, 'RecordInvalid');
  }

  override readonly name = 'RecordInvalid';
  /** The record that was not saved. It is not enumerable, so that logging the error leaves its values out. */
  declare readonly record: object;
  readonly errors: readonly Issue[];

  constructor(record: { readonly errors: readonly Issue[] });
  /** @internal For an entity of another ORM. */
  constructor(entity: object, errors: readonly Issue[], modelName: string);
  constructor(
    record: object,
    errors = (record as { errors: readonly Issue[] }).errors,
    modelName = classNameOf(record),
  ) {
    const shown = errors.slice(0, ISSUES_SHOWN).map(({ path, message }) => (path ? `${path}: ${message}` : message));
    if (errors.length > ISSUES_SHOWN) shown.push(`and ${errors.length - ISSUES_SHOWN} more`);
    super(
      'RECORD_INVALID',
      `${modelName} was not saved: ${shown.join('; ') || 'a decorator or pipeline step halted it'}`,
    );
    this.errors = errors;
    Object.defineProperty(this, 'record', { value: record });
  }
}

/**
 * `LocksOptimistically` found that the row has been changed or deleted since this copy was read. Nothing was written.
 *
 * @example
 * if (error instanceof StaleRecord) respond(409);
 */
export class StaleRecord extends BedeckError {
  static {
    recognizeAcrossCopies(this, 'StaleRecord');
  }

  override readonly name = 'StaleRecord';

  constructor(message: string) {
    super('STALE_RECORD', message);
  }
}
