import { invalidArgument } from '../../../errors/checks';
import { BoundedCache } from '../../../support/bounded-cache';
import { describeValue } from '../../../support/wording';

export const DAY_MS = 86_400_000;

/** A wall time is what the zone's clocks show. It is passed around as milliseconds, as if that reading were in UTC. */
export class TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;
  /** Intl is slow, and most values fall on days that have been seen before. */
  readonly #offsetsAtMidnight = new BoundedCache<number>(4000);

  constructor(name: string) {
    try {
      // PostgreSQL would take "+01:00" for an hour west of Greenwich.
      if (!/^[a-z][\w+/-]*$/i.test(name)) throw new RangeError('not a name');
      this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    } catch {
      throw invalidArgument(
        `inZone expects the name of a time zone, such as 'Europe/Berlin'. Got ${describeValue(name)}.`,
      );
    }
    // PostgreSQL takes a short name such as "CET" for a fixed offset, so it is given the name that Intl resolves.
    this.name = name.includes('/') ? name : this.#format.resolvedOptions().timeZone;
  }

  wallTimeOf(instant: number): number {
    const day = Math.floor(instant / DAY_MS);
    const offset = this.#offsetAtMidnight(day);
    return instant + (offset === this.#offsetAtMidnight(day + 1) ? offset : this.#offsetAt(instant));
  }

  /** Gives the later instant for a time that came twice, as PostgreSQL does, and `undefined` for a skipped one. */
  instantOf(wallTime: number): number | undefined {
    const day = Math.floor(wallTime / DAY_MS);
    const candidates = [day + 2, day - 1].map((near) => wallTime - this.#offsetAtMidnight(near));
    return candidates.find((instant) => this.wallTimeOf(instant) === wallTime);
  }

  #offsetAtMidnight(day: number): number {
    return this.#offsetsAtMidnight.get(day) ?? this.#offsetsAtMidnight.set(day, this.#offsetAt(day * DAY_MS));
  }

  #offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /([+-])(\d+):(\d+):?(\d+)?$/.exec(this.#format.format(instant)) ?? [];
    return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }
}
