import { messageOf } from '../support/wording';

/** For a failure that must not replace the outcome that the caller is owed. */
export function warn(what: string, error: unknown): void {
  process.emitWarning(`${what}: ${messageOf(error)}`, 'BedeckWarning');
}
