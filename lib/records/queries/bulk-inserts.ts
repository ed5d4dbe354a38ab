import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { type Attribute, keyText } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { checkValuesConfined } from '../filters/in-memory';
import { namedAttributes } from '../model/assignment';
import { noteInsert } from '../saving/inserted-rows';
import { withAttributes } from '../saving/taken-attributes';
import type { StoredTable } from '../stored/stored-table';
import { presetsOf } from './conditions';
import { conflictCondition } from './conflict-condition';
import type { QuerySpec } from './query-spec';
import { type Conflict, insertRows, nullKeyError, shapeOf, VALUES_PER_INSERT } from './row-sql';
import { adoptStoredSpellings, type EncodedRow } from './stored-spellings';

/** An upsert may have to read the whole table once for this many rows. */
const ROWS_PER_LOOKUP = 10_000;

type Values = Record<string, unknown>;

/** Rows that one statement can write. */
interface Chunk {
  readonly shape: string;
  readonly given: readonly Attribute[];
  readonly conflict: Conflict | undefined;
  readonly values: unknown[];
  /** PostgreSQL refuses to upsert one row twice in a statement. */
  readonly keys: Set<string>;
  rowCount: number;
}

/** With `on`, a row that has those values already is updated instead, in just the attributes that were given. */
export async function insertAll(
  session: DatabaseSession,
  { model, conditions, filter }: QuerySpec,
  rows: Iterable<unknown>,
  on?: readonly Attribute[],
): Promise<number> {
  if (!isObject(rows) || !(Symbol.iterator in rows))
    throw invalidArgument(
      `${on ? 'upsertAll' : 'insertAll'} expects an array of attributes. Got ${describeValue(rows)}.`,
    );
  model.assertWritable();
  const call = on ? 'upsertAll' : 'insertAll';
  filter.checkUnwatched(model, call, 'Save each record inside one db.transaction');
  // An upsert's values choose the row that it updates, so they must be within all of the filter.
  const bounds = on ? filter.conditions : filter.confines;
  const presets = presetsOf([...bounds, ...conditions]);
  const write = async () => {
    const stored = await session.schema.withChannel(model.table.alone, () => session.schema.of(model.table));
    const where = on && (await conflictCondition(session, stored, on, [...conditions, ...filter.conditions]));
    noteInsert(session.current!.root, model.table.name);
    let total = 0;
    let chunk: Chunk | undefined;
    const flush = async () =>
      chunk && session.run(insertRows(stored, chunk.given, chunk.rowCount, false, chunk.conflict), chunk.values);
    const encode = (row: unknown) => {
      const named = namedAttributes(model, row);
      if (bounds.length > 0) {
        const valueOf = (name: string) => [(row as Values)[name], presets[name]].find((value) => value !== undefined);
        checkValuesConfined(stored, bounds, call, valueOf);
      }
      for (const each of on ?? []) each.assertMatchable((row as Values)[each.name] ?? null);
      return { named, ...encodeRow(stored, row as Values, presets) };
    };
    for (const group of inGroups(rows, on ? ROWS_PER_LOOKUP : VALUES_PER_INSERT, encode)) {
      if (on) await adoptStoredSpellings(session, model, stored, { on, where }, group);
      for (const { named, given, values } of group) {
        const conflict = on && {
          on,
          where,
          updated: given.filter((each) => named.includes(each) && !on.includes(each) && !each.settings.isKey),
        };
        const shape = shapeOf(shapeOf('row', given), conflict?.updated ?? []) + String(conflict?.updated.length);
        const key = on && JSON.stringify(on.map((each) => keyText(values[given.indexOf(each)])?.toLowerCase()));
        if (
          shape !== chunk?.shape ||
          given.length === 0 ||
          chunk.values.length >= VALUES_PER_INSERT ||
          (key && chunk.keys.has(key))
        ) {
          await flush();
          chunk = { shape, given, conflict, values: [], keys: new Set(), rowCount: 0 };
        }
        if (key) chunk.keys.add(key);
        chunk.values.push(...values);
        chunk.rowCount++;
        total++;
      }
      await flush();
      chunk = undefined;
    }
    return total;
  };
  return session
    .transaction(write)
    .catch((error: unknown) => Promise.reject(withAttributes(error, session.schema.of(model.table))));
}

/** Converts each row as it comes, since a generator may reuse one object. */
function* inGroups<Item>(rows: Iterable<unknown>, size: number, convert: (row: unknown) => Item): Generator<Item[]> {
  const group: Item[] = [];
  for (const row of rows) if (group.push(convert(row)) === size) yield group.splice(0);
  yield group;
}

function encodeRow(stored: StoredTable, row: Values, presets: Values): EncodedRow {
  const given: Attribute[] = [];
  const values: unknown[] = [];
  for (const attribute of stored.table.attributes) {
    let value = row[attribute.name];
    if (value === undefined) value = attribute.name in presets ? presets[attribute.name] : attribute.initialValue();
    if (!attribute.isGiven(value)) continue;
    if (value === null && attribute.settings.isKey) throw nullKeyError(attribute);
    given.push(attribute);
    values.push(stored.encode(attribute, value));
  }
  return { given, values };
}
