/**
 * An attribute brings a told value and a logged row to one form, in which they can be compared:
 * `{ told(value), stored(row), mayBeAbsent?(entry, run) }`. `told` is strict, so a value of the wrong type matches no row.
 * An attribute that `mayBeAbsent` can be left out of a write, unless an update changed it.
 */
import { types } from 'node:util';
import { snapshot } from './snapshot';

/** `told` and `stored` convert one value each, and are never given null or undefined. */
export function column(name, { told = (value) => value, stored = (value) => value } = {}) {
  return {
    told: (value) => (value === null || value === undefined ? value : told(value)),
    stored: (row) => (row[name] === null ? null : stored(row[name])),
  };
}

export function wrongType(value) {
  return `<wrong type: ${snapshot(value)}>`;
}

export function flag(name) {
  return column(name, { stored: Boolean });
}

/** A stored time without a zone is read as UTC. */
export function time(name) {
  const inUtc = (text) => (/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`);
  return column(name, {
    told: (value) => (types.isDate(value) ? value.getTime() : wrongType(value)),
    stored: (value) => (typeof value === 'number' ? value : Date.parse(inUtc(value))),
  });
}

/** For objects and arrays, which SQLite stores as text. The order of keys does not count. */
export function json(name, { told = (value) => value } = {}) {
  return column(name, { told, stored: (value) => (typeof value === 'string' ? JSON.parse(value) : value) });
}

/** A relation, told as null or as an object that has the key. `columns` is like `{ id: 'owner_id' }`. */
export function reference(columns) {
  const each = (read) => Object.fromEntries(Object.entries(columns).map(([name, own]) => [name, read(name, own)]));
  return {
    told: (value) => (value === null || value === undefined ? value : each((name) => value[name])),
    stored: (row) => (Object.values(columns).every((own) => row[own] === null) ? null : each((_, own) => row[own])),
  };
}

/** An object of other attributes. */
export function embedded(attributes) {
  const each = (read) => Object.fromEntries(Object.entries(attributes).map(([name, part]) => [name, read(part, name)]));
  return {
    told: (value) => (value === null || value === undefined ? value : each((part, name) => part.told(value[name]))),
    stored: (row) => each((part) => part.stored(row)),
  };
}

export function optional(attribute, mayBeAbsent = () => true) {
  return { ...attribute, mayBeAbsent };
}

/** Attributes that are stored as they are, each in the column of its own name. */
export function columns(...names) {
  return Object.fromEntries(names.map((name) => [name, column(name)]));
}
