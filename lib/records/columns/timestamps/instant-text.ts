import { timeInOwnForm } from './own-form';
import type { TimeZone } from './time-zone';

const DAY = String.raw`(?<year>\d{4,5})-(?<month>\d\d)-(?<day>\d\d)`;
const TIME = String.raw`(?<separator>[T ])(?<hours>[01]\d|2[0-4]):(?<minutes>[0-5]\d)(:(?<seconds>[0-5]\d)(\.(?<fraction>\d+))?)?`;
const ZONE = String.raw`(?<zone>Z|(?<sign>[+-])(?<zoneHours>[01]\d|2[0-3]):?(?<zoneMinutes>[0-5]\d)?:?(?<zoneSeconds>[0-5]\d)?)`;
const INSTANT = new RegExp(`^${DAY}(${TIME})? ?${ZONE}?(?<era> BC)?$`, 'i');

interface TextForm {
  /** Takes what `toISOString` gives. */
  spell(iso: string): string;
  /** The patterns for `hasShape`. Each instant has one spelling among them, so equal instants are equal text. */
  readonly shapes: readonly string[];
  readonly namesZone: boolean;
}

const spaced = (iso: string) => iso.slice(0, -1).replace('T', ' ');
const SECONDS = '9999-99-99 99:99:99';

export type TextFormName = 'iso' | 'iso-offset' | 'sql' | 'sql-ms' | 'sql-offset';

export const TEXT_FORMS: Record<TextFormName, TextForm> = {
  iso: { spell: (iso) => iso, shapes: ['9999-99-99T99:99:99.999Z'], namesZone: true },
  'iso-offset': {
    spell: (iso) => iso.replace('Z', '+00:00'),
    shapes: ['9999-99-99T99:99:99.999+00:00'],
    namesZone: true,
  },
  // Rails and Django write six digits of a second and compare times as text, so this form must match theirs exactly.
  sql: {
    spell: (iso) => `${spaced(iso)}000`.replace('.000000', ''),
    shapes: [SECONDS, `${SECONDS}.999999`],
    namesZone: false,
  },
  'sql-ms': { spell: spaced, shapes: [`${SECONDS}.999`], namesZone: false },
  'sql-offset': { spell: (iso) => `${spaced(iso)} +00:00`, shapes: [`${SECONDS}.999 +00:00`], namesZone: true },
};

/** Gives milliseconds since 1970, and drops any finer digits. Text that names no zone is in `zone`, or else in UTC. */
export function parseInstant(stored: unknown, zone?: TimeZone): number | undefined {
  const known = timeInOwnForm(stored);
  if (known !== undefined) return known;
  const parts = partsOf(stored);
  if (!parts) return undefined;
  const part = (name: string) => Number(parts[name] ?? 0);
  const instant = new Date(0);
  // In the server's zone, the first and last instants of the range can fall in 1 BC or in 10000.
  instant.setUTCFullYear(parts.era ? 1 - part('year') : part('year'), part('month') - 1, part('day'));
  if (instant.getUTCMonth() !== part('month') - 1) return undefined;
  const offset =
    (parts.sign === '-' ? -1 : 1) * (part('zoneHours') * 3600 + part('zoneMinutes') * 60 + part('zoneSeconds'));
  const milliseconds = Number((parts.fraction ?? '').padEnd(3, '0').slice(0, 3));
  const time = instant.setUTCHours(part('hours'), part('minutes'), part('seconds') - offset, milliseconds);
  return zone && !parts.zone ? zone.instantOf(time) : time;
}

/** The digits beyond milliseconds, which a `Date` cannot hold, but which still decide the order. */
export function finerDigitsOf(stored: unknown): string {
  return (partsOf(stored)?.fraction ?? '').slice(3).replace(/0+$/, '');
}

/** Names the form that is most like this stored text. */
export function textFormOf(stored: unknown): TextFormName | undefined {
  if (timeInOwnForm(stored) !== undefined) return 'iso';
  const parts = partsOf(stored);
  if (!parts) return undefined;
  if (parts.separator?.toUpperCase() === 'T') return parts.sign ? 'iso-offset' : 'iso';
  return parts.zone ? 'sql-offset' : parts.fraction?.length === 3 ? 'sql-ms' : 'sql';
}

function partsOf(stored: unknown): Record<string, string | undefined> | undefined {
  return typeof stored === 'string' ? INSTANT.exec(stored)?.groups : undefined;
}
