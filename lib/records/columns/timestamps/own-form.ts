// Nearly every stored time is the text that `toISOString` gives. `Date` is slow to read and write it, hence these
// shortcuts.
import { digitsAt } from '../digits';

const OWN_FORM = /^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;

/** The last time is cached, since a save writes one time to two columns, and decorators then read it several times. */
const latest = { time: 0, text: new Date(0).toISOString() };

export function isoOf(time: number): string {
  if (time !== latest.time) [latest.time, latest.text] = [time, new Date(time).toISOString()];
  return latest.text;
}

/** Gives milliseconds since 1970, or `undefined` for a value that needs the full parser. */
export function timeInOwnForm(stored: unknown): number | undefined {
  if (stored === latest.text) return latest.time;
  if (typeof stored !== 'string' || !OWN_FORM.test(stored)) return undefined;
  const part = (start: number, length = 2) => digitsAt(stored, start, start + length);
  const [year, day] = [part(0, 4), part(8)];
  const time = Date.UTC(year, part(5) - 1, day, part(11), part(14), part(17), part(20, 3));
  // `Date.UTC` takes the year 24 for 1924, and the 30th of February for a day in March.
  return year >= 100 && (day <= 28 || new Date(time).getUTCDate() === day) ? time : undefined;
}
