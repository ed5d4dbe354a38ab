import { types } from 'node:util';
import type { ColumnType } from './column-type';

const DAY = String.raw`(?<year>\d{4,5})-(?<month>\d\d)-(?<day>\d\d)`;
const TIME = String.raw`[T ](?<hours>[01]\d|2[0-4]):(?<minutes>[0-5]\d)(:(?<seconds>[0-5]\d)(\.(?<fraction>\d+))?)?`;
const ZONE = String.raw`Z|(?<sign>[+-])(?<zoneHours>\d\d):?(?<zoneMinutes>\d\d)?:?(?<zoneSeconds>\d\d)?`;
const INSTANT = new RegExp(`^${DAY}(${TIME})? ?(${ZONE})?(?<era> BC)?$`, 'i');
const EARLIEST = Date.parse('0001-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');

export const date: ColumnType = {
  name: 'date',
  sqlite: 'text',
  postgres: 'date',
  expected: "a calendar date as text, 'YYYY-MM-DD'",
  encode: (value) => (isCalendarDate(value) ? value : undefined),
  decode(stored) {
    const day = String(stored).replace(/[T ]00:00(:00(\.0+)?)?Z?$/, '');
    return isCalendarDate(day) ? day : undefined;
  },
};

export const timestamp: ColumnType = {
  name: 'timestamp',
  sqlite: 'text',
  postgres: 'timestamptz',
  expected: 'a valid Date in the years 1 to 9999',
  encode: (value) =>
    types.isDate(value) && value.getTime() >= EARLIEST && value.getTime() <= LATEST ? value.toISOString() : undefined,
  decode(stored) {
    const parts = typeof stored === 'string' ? INSTANT.exec(stored)?.groups : undefined;
    if (!parts) return undefined;
    const part = (name: string) => Number(parts[name] ?? 0);
    const instant = new Date(0);
    // In the server's zone, the first and last instants of the range can fall in 1 BC or in 10000.
    instant.setUTCFullYear(parts.era ? 1 - part('year') : part('year'), part('month') - 1, part('day'));
    if (instant.getUTCMonth() !== part('month') - 1) return undefined;
    const offset =
      (parts.sign === '-' ? -1 : 1) * (part('zoneHours') * 3600 + part('zoneMinutes') * 60 + part('zoneSeconds'));
    instant.setUTCHours(
      part('hours'),
      part('minutes'),
      part('seconds') - offset,
      Number((parts.fraction ?? '').padEnd(3, '0').slice(0, 3)),
    );
    return instant;
  },
  same: (decoded, value) => types.isDate(value) && value.getTime() === (decoded as Date).getTime(),
};

function isCalendarDate(value: unknown): value is string {
  if (typeof value !== 'string' || !/^(?!0000)\d{4}-\d\d-\d\d$/.test(value)) return false;
  // Parsing alone would roll 30 February over into March.
  return new Date(value).getUTCDate() === Number(value.slice(8));
}
