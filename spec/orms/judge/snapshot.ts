import { types } from 'node:util';

const CLOCK_TIME = /\b20[2-9]\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z| ?[+-]\d\d(:\d\d)?)?/g;

/** A value as text, with its classes, the order of its keys, its `undefined`s and which of its objects are the same. */
export function snapshot(value) {
  return describe(value, new Map()).replace(CLOCK_TIME, '<now>');
}

function describe(value, numbers) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return `<function ${value.name}>`;
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? `${value}n` : String(value);
  if (types.isDate(value)) return `Date(${value.toJSON()})`;
  if (types.isNativeError(value) || value instanceof Error)
    return `${value.name}(${value.code ?? ''} ${value.message})`;
  if (numbers.has(value)) return `<object ${numbers.get(value)}>`;
  numbers.set(value, numbers.size + 1);

  const name = `${types.isProxy(value) ? 'Proxy of ' : ''}${value.constructor?.name ?? ''}`;
  // MikroORM's collections throw if they are read before they are loaded.
  if (Symbol.iterator in value && value.isInitialized?.() === false) return `${name}<not loaded>`;
  if (Symbol.iterator in value)
    return `${name === 'Array' ? '' : name}[${[...value].map((item) => describe(item, numbers)).join(', ')}]`;
  const fields = Object.entries(value).map(([key, field]) => `${key}: ${describe(field, numbers)}`);
  return `${name === 'Object' ? '' : name}{${fields.join(', ')}}`;
}
