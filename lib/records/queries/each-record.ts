import { setImmediate } from 'node:timers/promises';
import { sql } from 'kysely';
import type { DatabaseSession } from '../database';
import type { RecordState } from '../record-state';
import { summarizeInserts } from '../saving/inserted-rows';
import { BATCH_SIZE, readBatches } from './batches';
import { rowsOf } from './conditions';
import { sortsAfter } from './order-sql';
import { isWindowed, type QuerySpec, tieBreakers } from './query-spec';
import { readColumns, readRecords, toRecord } from './read-rows';

/** Calls `write` once for each row of a query, in one transaction, holding a batch at a time. Gives the number of rows. */
export function writeEach(
  session: DatabaseSession,
  spec: QuerySpec,
  movesKey: boolean,
  write: (batch: RecordState[]) => Promise<void>,
): Promise<number> {
  return session.transaction(async () => {
    const { journal, depth, root } = session.current!;
    const [firstEntry, firstInsert] = [journal.length, root.inserts.length];
    let count = 0;
    for await (const batch of isWindowed(spec) || movesKey ? chosenFirst(session, spec) : inKeyOrder(session, spec)) {
      await write(batch);
      count += batch.length;
      if (batch.length < BATCH_SIZE) continue;
      journal.loosen(firstEntry, depth);
      summarizeInserts(root, firstInsert);
      // What is held weakly can be freed only between turns of the event loop, and SQLite answers without one.
      await setImmediate();
    }
    return count;
  });
}

/** Whole rows, each once. The lock keeps others from changing a row between the read that chose it and its write. */
function toWrite(spec: QuerySpec): QuerySpec {
  return { ...spec, order: [], limit: undefined, offset: undefined, select: undefined, isDistinct: true, lock: 'save' };
}

/** It ends at the row that is last now, since the layers may insert rows that match. */
async function* inKeyOrder(session: DatabaseSession, query: QuerySpec): AsyncGenerator<RecordState[]> {
  const spec = toWrite(query);
  const { model } = spec;
  const terms = tieBreakers(spec);
  const backwards = { ...spec, order: terms.map((term) => ({ ...term, isDescending: true })), limit: 1 };
  const [last] = await readColumns(session, { ...backwards, lock: undefined }, model.key.attributes);
  if (!last) return;
  const expression = () => sql`not (${sortsAfter(session.schema.of(model.table), terms, last)})`;
  yield* readBatches(session, { ...spec, conditions: [...spec.conditions, { expression }] });
}

/** Where a write could move a row into the part that is yet to be read, all the keys are read before any write. */
async function* chosenFirst(session: DatabaseSession, query: QuerySpec): AsyncGenerator<RecordState[]> {
  const keysOnly = { ...query, select: query.model.key.attributes };
  const keys = await readColumns(session, keysOnly, keysOnly.select);
  const spec = toWrite(query);
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    const chosen = keys.slice(start, start + BATCH_SIZE).map((key) => toRecord(session, keysOnly, key));
    yield await readRecords(session, { ...spec, conditions: [...spec.conditions, ...rowsOf(chosen)] });
  }
}
