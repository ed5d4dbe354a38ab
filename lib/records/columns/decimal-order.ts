const NUMBER = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i;
const MAGNITUDE_BIAS = 5_000_000;

/** Gives text that sorts as the number does, and is equal for equal numbers. */
export function decimalOrder(value: unknown): string | null {
  const match = value === null ? null : NUMBER.exec(String(value));
  if (!match) return null;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first === -1) return '1';
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const key = `${MAGNITUDE_BIAS + whole.length - first + Number(exponent)}${digits.slice(first, end)}`;
  // Negatives sort in reverse; the last character puts -1.2 after -1.25.
  return sign === '-' ? `0${key.replace(/\d/g, (digit) => String(9 - Number(digit)))}:` : `2${key}`;
}
