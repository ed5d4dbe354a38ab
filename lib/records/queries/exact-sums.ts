/** The digits that an average may have beyond those of its sum. */
const AVERAGE_DIGITS = 16;

/** `units` × 10^-`scale`. */
export interface Exact {
  readonly units: bigint;
  readonly scale: number;
}

export const ZERO: Exact = { units: 0n, scale: 0 };

export function parseExact(text: string): Exact {
  const [whole, fraction = ''] = text.split('.');
  return { units: BigInt(whole + fraction), scale: fraction.length };
}

export function addExact(sum: Exact, value: Exact, times: bigint): Exact {
  const scale = Math.max(sum.scale, value.scale);
  return { units: unitsAt(sum, scale) + unitsAt(value, scale) * times, scale };
}

/** It keeps the sum's digits, and adds those that it needs. The last is rounded, half away from zero. */
export function divideExact(sum: Exact, count: bigint): Exact {
  let scale = sum.scale + AVERAGE_DIGITS;
  const doubled = (2n * unitsAt(sum, scale)) / count;
  let units = (doubled + (doubled < 0n ? -1n : 1n)) / 2n;
  for (; scale > sum.scale && units % 10n === 0n; scale--) units /= 10n;
  return { units, scale };
}

export function spellExact({ units, scale }: Exact): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return (units < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

function unitsAt({ units, scale }: Exact, wanted: number): bigint {
  return units * 10n ** BigInt(wanted - scale);
}
