import { isDeepStrictEqual } from 'node:util';
import { copyOf, isSameValue } from '../../driver-tools/values';
import { type ColumnMetadata, UNSAVED } from './cells';

const JSON_TYPES: unknown[] = ['json', 'jsonb', 'simple-json'];
const EXACT_NUMBER = /int|decimal|numeric|Number/;

/**
 * Whether a column would hold the same for both values. A transformer is the application's code, and may count its calls
 * or edit its argument. So it is asked only if `mayTransform`, and never for JSON, which TypeORM compares without it too.
 */
export function isSameCell(column: ColumnMetadata, left: unknown, right: unknown, mayTransform: boolean): boolean {
  if (isSameValue(left, right)) return true;
  if ([left, right].some((cell) => cell === undefined || cell === UNSAVED || typeof cell === 'function')) return false;
  const { transformer, type } = column;
  if (JSON_TYPES.includes(type))
    return transformer ? mayTransform && isDeepStrictEqual(left, right) : isSameValue(asJson(left), asJson(right));
  if (transformer && !mayTransform) return false;
  const { driver } = column.entityMetadata.connection;
  const [one, other] = [left, right].map((cell): unknown => driver.preparePersistentValue(copyOf(cell), column));
  if (isSameValue(one, other)) return true;
  // TypeORM reads a large or exact number as text, and takes either.
  return EXACT_NUMBER.test(String(type)) && withoutZeros(String(one)) === withoutZeros(String(other));
}

function asJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value));
}

function withoutZeros(number: string): string {
  return number.includes('.') ? number.replace(/\.?0*$/, '') : number;
}
