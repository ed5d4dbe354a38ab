import { sql } from 'kysely';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { Sql } from '../columns/column-type';
import type { StoredTable } from '../stored/stored-table';

/** PostgreSQL's code for a number that its column cannot hold. */
export const OUT_OF_RANGE = '22003';

/** The column plus `amount`. The statement fails, and so changes nothing, if a sum could not be read back. */
export function incrementSql(stored: StoredTable, attribute: Attribute, amount: unknown): Sql {
  const { increments } = attribute.type;
  if (amount === null || !increments) {
    throw invalidArgument(
      `incrementAll adds a number to an integer, bigint or real column. It cannot add ${describeValue(amount)} to ${stored.table.label}.${attribute.name}.`,
    );
  }
  // Bound as a number, an amount would make SQLite add in floating point.
  const value =
    increments.areWhole && Number.isSafeInteger(amount) ? BigInt(amount as number) : attribute.encode(amount);
  const column = sql.id(attribute.column);
  const { keyOf, guard } = stored.comparing(attribute);
  const present = guard ? sql`iif(${guard(column)}, ${column}, null)` : (keyOf?.(column) ?? column);
  const sum = sql`(coalesce(${present}, 0) + ${value})`;
  if (!increments.areWhole) return sum;

  const isSafe = sql`${sum} between ${sql.lit(-Number.MAX_SAFE_INTEGER)} and ${sql.lit(Number.MAX_SAFE_INTEGER)}`;
  if (stored.dialect === 'postgres') {
    // There is no plainer way to make a statement fail.
    return increments.mustBeSafe ? sql`case when ${isSafe} then ${sum} else (${sum} * 1e19)::bigint end` : sum;
  }
  // Past 64 bits, SQLite quietly turns to floating point.
  const fits = increments.mustBeSafe ? isSafe : sql`typeof(${sum}) = 'integer' or ${isSafe}`;
  const refuse = stored.schema.call(attribute, 'refuse sum', column, () => {
    throw outOfRangeError([attribute]);
  });
  return sql`case when ${fits} then ${sum} else ${refuse} end`;
}

export function outOfRangeError(attributes: readonly Attribute[], cause?: unknown): BedeckError {
  const labels = attributes.map(({ label }) => label).join(' or ');
  const message = `incrementAll would take ${labels} out of its range, so no row was changed. Use a wider column, such as column.bigint().`;
  return new BedeckError('INVALID_VALUE', message, cause === undefined ? undefined : { cause });
}
