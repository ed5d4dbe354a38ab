// A unique index tells '1.0' from '1.00', and one spelling of a time from another. Conditions do not.
import { sql } from 'kysely';
import { isObject } from '../../support/type-tests';
import { type Attribute, keyText } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { Filter } from '../filters/filter';
import type { ModelInfo } from '../model/model-info';
import type { Row } from '../saving/row-write';
import type { StoredTable } from '../stored/stored-table';
import { type Condition, isOneOf } from './conditions';
import { wholeTable } from './query-spec';
import { readColumns } from './read-rows';
import type { Conflict } from './row-sql';

/** The attributes that an insert gives, and their values as they will be stored. */
export interface EncodedRow {
  readonly given: Attribute[];
  readonly values: unknown[];
}

/** Gives the same text for all values of the attribute that a condition finds equal. */
export function equalityText(attribute: Attribute, value: unknown): string | null | undefined {
  if (value !== null && attribute.type.groupOf) return attribute.type.groupOf(value);
  return keyText(isObject(value) ? attribute.operand(value) : value);
}

/**
 * Respells each row's values in `on` as a stored row has them, or else as an earlier one of `rows` does. An upsert then
 * meets the row that `findBy` would find.
 */
export async function adoptStoredSpellings(
  session: DatabaseSession,
  model: ModelInfo,
  table: StoredTable,
  { on, where }: Pick<Conflict, 'on' | 'where'>,
  rows: readonly EncodedRow[],
): Promise<void> {
  const isComputed = (attribute: Attribute) => table.comparing(attribute).keyOf ?? table.comparing(attribute).step;
  const varying = on.filter((attribute) => isComputed(attribute) ?? attribute.type.groupOf);
  const keyed = varying.length === 0 ? [] : rows.filter(({ given }) => on.every((each) => given.includes(each)));
  if (keyed.length === 0) return;

  const keys = keyed.map(({ given, values }) => on.map((attribute) => values[given.indexOf(attribute)]));
  const decoded = (key: Row, index: number) => on[index]!.decode(key[index]);
  const conditions: Condition[] = on.flatMap((attribute, index) => {
    const values = keys.map((key) => decoded(key, index));
    return attribute.type.comparing ? [isOneOf(attribute, values)] : [];
  });
  if (where !== undefined) conditions.push({ expression: sql.raw(where) });
  const stored = on.some(isComputed)
    ? await readColumns(session, { ...wholeTable(model, Filter.none), conditions }, on, false)
    : [];

  const known = new Map<string, Row>();
  const mayFold = on.some((attribute) => attribute.type.isText && table.comparing(attribute).mayFold);
  // The closest match comes first: the same spelling, then the same values, then those but for case, which may not count.
  const namesOf = (key: Row) => {
    const values = JSON.stringify(on.map((attribute, index) => equalityText(attribute, decoded(key, index))));
    const spelling = JSON.stringify(key.map(keyText));
    return [`spelt ${spelling}`, `equal ${values}`, ...(mayFold ? [`folded ${values.toLowerCase()}`] : [])];
  };
  const remember = (key: Row) => namesOf(key).forEach((name) => known.has(name) || known.set(name, key));
  stored.forEach(remember);
  keyed.forEach(({ given, values }, place) => {
    const key = keys[place]!;
    const match = namesOf(key).find((name) => known.has(name));
    const spelt = key.map((own, index) => (match && varying.includes(on[index]!) ? known.get(match)![index] : own));
    on.forEach((attribute, index) => (values[given.indexOf(attribute)] = spelt[index]));
    remember(spelt);
  });
}
