import { types } from 'node:util';
import type { ColumnType } from './column-type';

const INSTANT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.(\d+))?)? ?(?:Z|([+-])(\d\d):?(\d\d)?:?(\d\d)?)?$/i;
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
    const match = typeof stored === 'string' ? INSTANT.exec(stored) : null;
    if (!match) return undefined;
    const [
      ,
      day,
      minutes = '00:00',
      seconds = ':00',
      fraction = '',
      sign,
      zoneHours = 0,
      zoneMinutes = 0,
      zoneSeconds = 0,
    ] = match;
    const wallClock = Date.parse(`${day}T${minutes}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
    if (Number.isNaN(wallClock) || !isCalendarDate(day)) return undefined;
    const offset = (Number(zoneHours) * 3600 + Number(zoneMinutes) * 60 + Number(zoneSeconds)) * 1000;
    return new Date(sign === '-' ? wallClock + offset : wallClock - offset);
  },
  same: (decoded, value) => types.isDate(value) && value.getTime() === (decoded as Date).getTime(),
};

function isCalendarDate(value: unknown): value is string {
  if (typeof value !== 'string' || !/^(?!0000)\d{4}-\d\d-\d\d$/.test(value)) return false;
  // Parsing alone would roll 30 February over into March.
  return new Date(value).getUTCDate() === Number(value.slice(8));
}
