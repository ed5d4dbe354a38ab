import { UniqueViolation } from '../../errors/database-errors';
import type { MaybePromise } from '../../support/maybe-promise';
import { codeOf } from '../../support/wording';
import type { DatabaseSession } from '../database';
import { withPresets } from '../model/assignment';
import type { AnyRecord } from '../types';
import { onlyEqualities } from './conditions';
import { type QuerySpec, withConditions } from './query-spec';
import { noteUnseenRival } from './unseen-rival';
import { withinUniqueIndex } from './within-unique-index';

/** How a repository reads and makes its decorated records. */
interface Records {
  readonly find: (spec: QuerySpec) => MaybePromise<AnyRecord | null>;
  readonly create: (attributes: object) => Promise<AnyRecord>;
}

/** If another caller creates the same row at the same moment, and a unique index refuses ours, it gives theirs. */
export async function findOrCreate(
  session: DatabaseSession,
  query: QuerySpec,
  values: unknown,
  attributes: object,
  { find, create }: Records,
): Promise<AnyRecord> {
  const spec = withinUniqueIndex(withConditions(query, onlyEqualities(values)), attributes);
  const found = await find(spec);
  if (found) return found;
  const given = { ...attributes, ...(values as object) };
  try {
    // On PostgreSQL, losing the race would spoil a transaction around it.
    const record = await (session.current ? session.transaction(() => create(given)) : create(given));
    // A validator may have seen the rival's row first.
    return (record.isNew && record.errors.length > 0 && (await find(spec))) || record;
  } catch (error) {
    const rival = codeOf(error) === 'UNIQUE_VIOLATION' && (await find(spec));
    if (rival) return rival;
    if (error instanceof UniqueViolation) await noteUnseenRival(session, spec, error, withPresets(spec, given));
    throw error;
  }
}
