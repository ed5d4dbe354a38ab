import { sql } from 'kysely';
import { type Channel, type DialectName, quietStatement } from '../../database/drivers/driver';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import { compilerFor } from '../queries/plan';
import type { Row } from '../saving/row-write';

/** The stored values, other than null, that each of these columns has in the first rows of its table. */
export function readSample(
  channel: Channel,
  dialect: DialectName,
  table: string,
  columns: readonly string[],
  rowCount: number,
): MaybePromise<unknown[][]> {
  const selected = columns.map((column, index) => sql.id(column).as(`value_${index}`));
  const query = compilerFor(dialect).selectFrom(table).select(selected).limit(sql.lit(rowCount));
  return andThen(channel.run(quietStatement(query.compile().sql), []), ({ rows }) =>
    columns.map((_column, index) => (rows as Row[]).map((row) => row[index]).filter((value) => value !== null)),
  );
}
