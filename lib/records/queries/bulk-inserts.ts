import { invalidArgument } from '../../errors/checks';
import { isObject } from '../../support/type-tests';
import { describeValue, listNames } from '../../support/wording';
import { type Attribute, keyText } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { checkValuesConfined } from '../filters/in-memory';
import { namedAttributes } from '../model/assignment';
import { noteInsert } from '../saving/inserted-rows';
import { withAttributes } from '../saving/taken-attributes';
import type { StoredTable } from '../stored/stored-table';
import { presetsOf } from './conditions';
import type { QuerySpec } from './query-spec';
import { type Conflict, insertRows, nullKeyError, shapeOf, VALUES_PER_INSERT } from './row-sql';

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
    if (on && stored.facts && !stored.isUnique(on)) {
      const names = listNames(on.map(({ name }) => name));
      throw invalidArgument(
        `upsertAll needs a unique index on ${names} of ${model.name}. Add one, or name other attributes in "on".`,
      );
    }
    noteInsert(session.current!.root, model.table.name);
    let total = 0;
    let chunk: Chunk | undefined;
    const flush = async () =>
      chunk && session.run(insertRows(stored, chunk.given, chunk.rowCount, false, chunk.conflict), chunk.values);
    for (const row of rows) {
      const named = namedAttributes(model, row);
      if (bounds.length > 0) {
        const valueOf = (name: string) => [(row as Values)[name], presets[name]].find((value) => value !== undefined);
        checkValuesConfined(stored, bounds, call, valueOf);
      }
      const { given, values } = encodeRow(stored, row as Values, presets);
      const conflict = on && {
        on,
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
    return total;
  };
  return session.transaction(write).catch((error: unknown) => Promise.reject(withAttributes(error, model.table)));
}

function encodeRow(stored: StoredTable, row: Values, presets: Values): { given: Attribute[]; values: unknown[] } {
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
