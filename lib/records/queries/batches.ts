import { type RawBuilder, sql } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import type { DatabaseSession } from '../database';
import type { RecordState } from '../record-state';
import type { Row } from '../saving/row-write';
import { columnOf, sortable } from './comparison-sql';
import { mergesRows, type OrderTerm, type QuerySpec, tieBreakers } from './query-spec';
import { readColumns, selectedBy, toRecord } from './read-rows';

const BATCH_SIZE = 1000;

/** Reads a query a batch at a time, holding no connection in between. */
export async function* readBatches(session: DatabaseSession, spec: QuerySpec): AsyncGenerator<RecordState[]> {
  const terms = [...spec.order, ...tieBreakers(spec)];
  // Going on from the last row neither skips nor repeats when the loop writes. It needs each row to be unique.
  const resumesByValue = !mergesRows(spec) && (spec.isDistinct || !spec.route?.last.previous);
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
        conditions: [...spec.conditions, { expression: after(session.dialect, spec, terms, last) }],
      };
    } else {
      batch = { ...spec, offset: (spec.offset ?? 0) + done };
    }
  }
}

/** The rows that sort after `values`, where null is smallest. */
function after(
  dialect: DialectName,
  spec: QuerySpec,
  [term, ...laterTerms]: readonly OrderTerm[],
  [value, ...laterValues]: Row,
): RawBuilder<unknown> {
  const { attribute, isDescending } = term!;
  const column = columnOf(spec.model.table, attribute);
  const compare = (operator: string) =>
    sql`${sortable(dialect, attribute, column)} ${sql.raw(operator)} ${sortable(dialect, attribute, value)}`;
  const orNull = (test: RawBuilder<unknown>) =>
    isDescending && attribute.settings.isNullable ? sql`(${test} or ${column} is null)` : test;
  const sign = isDescending ? '<' : '>';
  if (laterTerms.length === 0 && value !== null) return orNull(compare(sign));

  const later = laterTerms.length === 0 ? sql`1 = 0` : after(dialect, spec, laterTerms, laterValues);
  if (value === null)
    return isDescending ? sql`(${column} is null and ${later})` : sql`(${column} is not null or ${later})`;
  // The first half is redundant, but lets an index start at the right place.
  return sql`(${orNull(compare(`${sign}=`))} and (${orNull(compare(sign))} or ${later}))`;
}
