import { BedeckError } from '../../errors/bedeck-error';

export function invalidArgument(message: string): BedeckError {
  return new BedeckError('INVALID_ARGUMENT', message);
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? `${value}n` : String(value);
  const name = (value.constructor as { name?: string } | undefined)?.name || 'Object';
  return Array.isArray(value) ? 'an array' : name === 'Object' ? 'an object' : `an instance of ${name}`;
}

export function didYouMean(name: string, known: readonly string[]): string {
  const fold = (text: string) => text.toLowerCase().replaceAll('_', '');
  const [best] = [0, 1, 2].flatMap((edits) => known.filter((each) => isWithin(edits, fold(name), fold(each))));
  return best ? ` Did you mean "${best}"?` : '';
}

function isWithin(edits: number, from: string, to: string): boolean {
  if (from[0] === to[0]) return from === to || isWithin(edits, from.slice(1), to.slice(1));
  const isWithout = (left: number, right: number) => isWithin(edits - 1, from.slice(left), to.slice(right));
  return edits > 0 && (isWithout(1, 1) || isWithout(1, 0) || isWithout(0, 1));
}
