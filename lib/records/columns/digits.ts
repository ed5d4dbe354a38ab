const ZERO = '0'.charCodeAt(0);

/** Parses a range of digits, several times as fast as `Number` does. It gives `NaN` if any character is not a digit. */
export function digitsAt(text: string, start: number, end: number): number {
  let value = start < end ? 0 : NaN;
  for (let index = start; index < end; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (!(digit >= 0 && digit <= 9)) return NaN;
    value = value * 10 + digit;
  }
  return value;
}
