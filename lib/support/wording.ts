const LONGEST_QUOTE = 60;

/** Quotes untrusted text so that it can neither break a line nor flood a log. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

export function classNameOf(object: object): string {
  const { constructor } = object as { constructor?: unknown };
  return (typeof constructor === 'function' && constructor.name) || 'Object';
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  const name = classNameOf(value);
  return name === 'Object' ? 'an object' : `an instance of ${name}`;
}

export function listNames(names: Iterable<string>): string {
  return [...names].join(', ') || 'none';
}

export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  if (typeof message === 'string' && message) return message;
  return typeof code === 'string' ? code : typeof error === 'string' ? error : describeValue(error);
}

/** A sentence that offers the closest known name, with a leading space; or nothing if none is close. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const fold = (text: string) => text.slice(0, LONGEST_QUOTE).toLowerCase().replaceAll('_', '');
  let best: string | undefined;
  let bestDistance = name.length < 4 ? 2 : 3;
  for (const candidate of known) {
    const distance = editDistance(fold(name), fold(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length]!;
}

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}
