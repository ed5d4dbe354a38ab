import type { ColumnType, Sql } from './column-type';
import { asPostgresType, eitherWay, hasShape } from './comparing';
import { timestampDeclarationFor } from './timestamps/timestamp-type';

const MIDNIGHT = /[T ]00:00(:00(\.0+)?)?Z?$/;

export const date: ColumnType = {
  name: 'date',
  sqlite: 'text',
  postgres: 'date',
  expected: "a calendar date as text, 'YYYY-MM-DD'",
  encode: (value) => (isCalendarDate(value) ? value : undefined),
  decode(stored) {
    const day = String(stored).replace(MIDNIGHT, '');
    return isCalendarDate(day) ? day : undefined;
  },
  comparing(site) {
    if (site.dialect === 'postgres') return asPostgresType(site, 'date');
    const isOwn = (stored: Sql) => hasShape(stored, '9999-99-99');
    return {
      keyOf: (stored) => eitherWay(stored, isOwn(stored), stored, site.read(stored, String)),
      bounds: { lowest: String, highest: (day) => `${String(day)}~` },
      sortsAsStored: isOwn,
    };
  },
  alternativeFor: (stored) => timestampDeclarationFor(stored),
  needsExactIntegers: false,
  drafting: { postgres: /^date$/, shape: /^\d{4}-\d\d-\d\d$/ },
};

function isCalendarDate(value: unknown): value is string {
  if (typeof value !== 'string' || !/^(?!0000)\d{4}-\d\d-\d\d$/.test(value)) return false;
  // Parsing alone would roll 30 February over into March.
  return new Date(value).getUTCDate() === Number(value.slice(8));
}
