import type { AssociationRule } from '../records/association-types';
import type { RecordState } from '../records/record-state';
import type { AnyRecord } from '../records/types';

/** The most filters whose loads one association remembers. A long-lived record may be seen by ever new tenants. */
export const MOST_FILTERS = 8;

/** A record as an association holds it. */
export interface CachedRecord {
  /** As it was given: bare, or with decorators of its own. */
  readonly record: AnyRecord;
  readonly state: RecordState;
  /** The rule of the use case that decorated `record` and cached it. Any other use case starts from the bare record. */
  readonly cameBy: AssociationRule | undefined;
}
