import type { DatabaseSession } from '../database';
import type { RecordState } from '../record-state';
import { sortsAfter } from './order-sql';
import { mergesRows, type QuerySpec, tieBreakers } from './query-spec';
import { readColumns, selectedBy, toRecord } from './read-rows';

export const BATCH_SIZE = 1000;

/** Reads a query a batch at a time, holding no connection in between. */
export async function* readBatches(session: DatabaseSession, query: QuerySpec): AsyncGenerator<RecordState[]> {
  const { model } = query;
  const hasKey = model.key.attributes.length > 0;
  const spec = hasKey ? query : withTotalOrder(query);
  const terms = [...spec.order, ...tieBreakers(spec)];
  // Unlike an offset, resuming after the last row's values is safe while the caller writes. It needs each row to be
  // unique.
  const resumesByValue = hasKey && !mergesRows(spec) && (spec.isDistinct || !spec.route?.last.previous);
  const attributes = [
    ...new Set([...selectedBy(spec), ...(resumesByValue ? terms.map(({ attribute }) => attribute) : [])]),
  ];
  let batch = spec;
  for (let done = 0; done < (spec.limit ?? Infinity);) {
    const rows = await readColumns(
      session,
      { ...batch, limit: Math.min(BATCH_SIZE, (spec.limit ?? Infinity) - done) },
      attributes,
    );
    yield rows.map((row) => toRecord(session, spec, row));
    if (rows.length < BATCH_SIZE) return;
    done += rows.length;
    if (resumesByValue) {
      const last = terms.map(({ attribute }) => rows.at(-1)![attributes.indexOf(attribute)]);
      batch = {
        ...spec,
        offset: undefined,
        conditions: [...spec.conditions, { expression: () => sortsAfter(session.schema.of(model.table), terms, last) }],
      };
    } else {
      batch = { ...spec, offset: (spec.offset ?? 0) + done };
    }
  }
}

/** A model with no key is sorted by every sortable column, since pages could otherwise overlap. */
function withTotalOrder(spec: QuerySpec): QuerySpec {
  const sortable = selectedBy(spec).filter(({ type }) => type.comparing && !type.mayLackOrder);
  return { ...spec, order: [...spec.order, ...sortable.map((attribute) => ({ attribute, isDescending: false }))] };
}
