import { types } from 'node:util';
import type { CatalogueColumn } from '../../../database/catalogue/types';
import type { ColumnType, Drafting, Site, SurveyedColumn } from '../column-type';
import { holdsNumbers, WHOLE_COLUMNS } from '../number-types';
import { comparingEpochs, comparingOnPostgres, comparingText } from './comparing-instants';
import { parseInstant, TEXT_FORMS, type TextFormName, textFormOf } from './instant-text';
import { isoOf } from './own-form';
import { TimeZone } from './time-zone';

export type TimestampForm = TextFormName | 'unix' | 'unix-ms';

const EARLIEST = Date.parse('0001-01-01T00:00:00.000Z');
const LATEST = Date.parse('9999-12-31T23:59:59.999Z');
const EXPECTED = 'a valid Date in the years 1 to 9999';
/** Numbers from here up are taken for milliseconds (1973 onwards). As seconds they would be past the year 5000. */
const LEAST_LIKELY_MS = 1e11;
const POSTGRES_TIMESTAMP = /^timestamp with(out)? time zone$/;

const drafting: Drafting = {
  postgres: POSTGRES_TIMESTAMP,
  shape: /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/,
  isSuggestedBy: (column) => /(_at|[a-z]At)$/.test(column.name) && holdsEpochs(column),
  // Numbers outside the usual range of Unix times are more likely Julian days, or no times at all.
  isRuledOutBy: (column) => holdsNumbers(column) && !holdsEpochs(column),
};

export function timestampType(form?: TimestampForm, zone?: TimeZone): ColumnType {
  return {
    name: 'timestamp',
    expected: EXPECTED,
    operand: timeOf,
    fromOperand: (time) => new Date(Number(time)),
    same: (decoded, value) => types.isDate(value) && value.getTime() === (decoded as Date).getTime(),
    alternativeFor: (stored) =>
      zone && parseInstant(stored) !== undefined
        ? `another zone, since the clocks of ${zone.name} skipped that time`
        : timestampDeclarationFor(stored),
    forms: {
      declared: form,
      of: (stored) => (formOf(stored) === 'iso' ? undefined : formOf(stored)),
      // `of` has no name for the usual form, and takes a small number of milliseconds for seconds.
      mayLookLike: (seen) => (form === 'iso' && seen === undefined) || (form === 'unix-ms' && seen === 'unix'),
      choices: [...Object.keys(TEXT_FORMS), 'unix', 'unix-ms'],
      storedAs: (next: TimestampForm) => timestampType(next, zone),
    },
    inZone: (name) => timestampType(form, new TimeZone(name)),
    needsExactIntegers: false,
    drafting,
    ...(form === 'unix' || form === 'unix-ms'
      ? asNumber(form === 'unix' ? 1000 : 1, zone)
      : asText(form ?? 'iso', zone)),
  };
}

export function timestampDeclarationFor(stored: unknown): string {
  const form = formOf(stored);
  return form ? `column.timestamp().storedAs('${form}')` : 'column.text()';
}

function formOf(stored: unknown): TimestampForm | undefined {
  const number = numberIn(stored);
  return number === undefined ? textFormOf(stored) : Math.abs(number) < LEAST_LIKELY_MS ? 'unix' : 'unix-ms';
}

function asText(form: TextFormName, zone: TimeZone | undefined) {
  const { spell, namesZone } = TEXT_FORMS[form];
  return {
    sqlite: 'text',
    postgres: 'timestamptz',
    suits: { postgres: ({ storage, type }: CatalogueColumn) => storage === 'text' || POSTGRES_TIMESTAMP.test(type) },
    ...(zone && {
      expected: `${EXPECTED}, and not in the first of the two hours that ${zone.name} gives the same name`,
    }),
    encode(value: unknown, isNative = false) {
      const time = timeOf(value);
      if (time === undefined) return undefined;
      if (!zone || (namesZone && !isNative)) return isNative ? isoOf(time) : spell(isoOf(time));
      const wallTime = zone.wallTimeOf(time);
      if (zone.instantOf(wallTime) !== time || wallTime < EARLIEST || wallTime > LATEST) return undefined;
      // PostgreSQL heeds the offset if the column has a zone, and keeps the wall time if it has none.
      return isNative ? isoOf(wallTime).replace('Z', offsetText(wallTime - time)) : spell(isoOf(wallTime));
    },
    decode: (stored: unknown) => dateAt(parseInstant(stored, zone)),
    comparing: (site: Site) =>
      site.dialect === 'sqlite' ? comparingText(site, form) : comparingOnPostgres(site, zone),
  };
}

function asNumber(unitMs: number, zone: TimeZone | undefined) {
  return {
    sqlite: 'integer',
    postgres: 'bigint',
    suits: WHOLE_COLUMNS,
    writesIntegers: true,
    rounds: unitMs > 1,
    now: unitMs > 1 ? 'unixepoch()' : "cast(round(unixepoch('subsec') * 1000) as integer)",
    encode(value: unknown) {
      const time = timeOf(value);
      return time === undefined ? undefined : Math.floor(time / unitMs);
    },
    decode(stored: unknown) {
      const units = numberIn(stored);
      // Prisma writes numbers into a column whose default, CURRENT_TIMESTAMP, writes text.
      if (units === undefined) return dateAt(parseInstant(stored, zone));
      // Rounding to microseconds first undoes the error in a fraction such as .123.
      const time = Math.trunc(units) * unitMs + Math.floor(Math.round((units % 1) * unitMs * 1000) / 1000);
      return dateAt(time >= EARLIEST && time <= LATEST ? time : undefined);
    },
    comparing: (site: Site) => comparingEpochs(site, unitMs),
  };
}

function holdsEpochs({ values }: SurveyedColumn): boolean {
  const isEpoch = (value: unknown) => typeof value !== 'string' && Number(value) > 1e8 && Number(value) < 1e14;
  return values.length > 0 && values.every(isEpoch);
}

function timeOf(value: unknown): number | undefined {
  const time = types.isDate(value) ? value.getTime() : NaN;
  return time >= EARLIEST && time <= LATEST ? time : undefined;
}

function dateAt(time: number | undefined): Date | undefined {
  return time === undefined ? undefined : new Date(time);
}

function numberIn(stored: unknown): number | undefined {
  const isNumber = typeof stored === 'string' ? /^-?\d+(\.\d+)?$/.test(stored) : typeof stored !== 'object';
  return isNumber ? Number(stored) : undefined;
}

function offsetText(offsetMs: number): string {
  return (offsetMs < 0 ? '-' : '+') + isoOf(Math.abs(offsetMs)).slice(11, 19);
}
