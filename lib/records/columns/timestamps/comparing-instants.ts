// An operand is a number of milliseconds. It stands for that whole millisecond, since a stored time may be finer.
import { sql } from 'kysely';
import type { Comparing, Site, Sql, SqlValue } from '../column-type';
import { eitherWay, hasShape, isOfClass } from '../comparing';
import { finerDigitsOf, TEXT_FORMS, type TextFormName } from './instant-text';
import { DAY_MS, type TimeZone } from './time-zone';

const UP_TO_MILLISECONDS = 23;

/** Gives text that sorts as the time does, even for the years just outside 1 to 9999. */
function sortableText(time: number): string {
  return new Date(time).toISOString().replace(/^\+/, '9999-99').slice(0, UP_TO_MILLISECONDS);
}

/** Every form starts with the date, and a time zone moves that date by one day at most. */
const DAYS_AROUND = {
  lowest: (time: SqlValue) => sortableText(Number(time) - DAY_MS).slice(0, 10),
  highest: (time: SqlValue) => `${sortableText(Number(time) + DAY_MS).slice(0, 10)}~`,
};

export function comparingText(site: Site, form: TextFormName): Comparing {
  const toKey = (time: SqlValue) => sortableText(Number(time));
  const floorOf = (key: Sql) => sql`substr(${key}, 1, ${sql.lit(UP_TO_MILLISECONDS)})`;
  const isIn = (name: TextFormName, stored: Sql) => {
    const shapes = TEXT_FORMS[name].shapes.map((shape) => hasShape(stored, shape));
    return sql`((${sql.join(shapes, sql` or `)})${name === 'sql' ? sql` and ${stored} not like '%.000000'` : sql``})`;
  };
  const read = (stored: Sql) => site.read(stored, (value, text) => sortableText(Number(value)) + finerDigitsOf(text));
  return {
    keyOf: (stored) => eitherWay(stored, isIn('iso', stored), floorOf(stored), read(stored)),
    toKey,
    step: { next: (time) => toKey(Number(time) + 1), floorOf, toFloor: toKey },
    bounds: DAYS_AROUND,
    sortsAsStored: (stored) => isIn(form, stored),
  };
}

export function comparingOnPostgres({ column }: Site, zone: TimeZone | undefined): Comparing {
  const toKey = (time: SqlValue) => new Date(Number(time)).toISOString().replace(/^\+0/, '');
  const step = {
    next: (time: SqlValue) => toKey(Number(time) + 1),
    floorOf: (key: Sql) => sql`date_trunc('milliseconds', ${key})`,
    toFloor: toKey,
  };
  const inZone = (stored: Sql) => sql`(cast(${stored} as timestamp) at time zone ${sql.lit(zone?.name ?? 'UTC')})`;
  if (column?.storage === 'text') {
    const namesZone = sql.lit(String.raw`:\d\d(\.\d+)? ?([Zz]|[+-]\d)`);
    const keyOf = (stored: Sql) =>
      sql`case when ${stored} ~ ${namesZone} then cast(${stored} as timestamptz) else ${inZone(stored)} end`;
    return { keyOf, toKey, step, cast: 'timestamptz' };
  }
  const hasZone = (column?.type ?? 'timestamp with time zone') === 'timestamp with time zone';
  const nearby = (shift: number) => (time: SqlValue) => {
    const text = toKey(Number(time) + shift);
    return text.startsWith('0000') ? '-infinity' : text;
  };
  const cast = hasZone ? 'timestamptz' : 'timestamp';
  const bounds = { lowest: nearby(-DAY_MS), highest: nearby(DAY_MS), cast };
  if (zone && !hasZone) return { keyOf: inZone, toKey, step, cast: 'timestamptz', bounds, sortsAsStored: true };
  return {
    toKey,
    step: { ...step, floorOf: (key) => step.floorOf(sql`cast(${key} as ${sql.raw(cast)})`) },
    cast,
    bounds,
  };
}

export function comparingEpochs(site: Site, unitMs: number): Comparing {
  const { dialect, column } = site;
  const toKey = (time: SqlValue) => Number(time) / unitMs;
  const step = {
    next: (time: SqlValue) => toKey(Number(time) + 1),
    floorOf: (key: Sql) => sql`floor(round(${key} * ${sql.lit(unitMs)}, 3))`,
    toFloor: Number,
  };
  const bounds = {
    lowest: (time: SqlValue) => Math.floor(toKey(time)),
    highest: (time: SqlValue) => Math.floor(toKey(time)) + 1,
    cast: 'bigint',
    mayMissText: dialect === 'sqlite',
  };
  const isNumber = (stored: Sql) => isOfClass(stored, 'integer', 'real');
  const keyOf = (stored: Sql) =>
    dialect === 'postgres'
      ? sql`cast(${stored} as numeric)`
      : eitherWay(
          stored,
          isNumber(stored),
          stored,
          site.read(stored, (value) => toKey(Number(value))),
        );
  const comparing = { keyOf, toKey, step, cast: 'numeric' };
  return column?.storage === 'number'
    ? { ...comparing, bounds, sortsAsStored: dialect === 'postgres' || isNumber }
    : comparing;
}
