import type { Channel } from '../../database/drivers/driver';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import type { Filter } from '../filters/filter';
import { hydrateRecord } from '../model/instantiate';
import type { ModelInfo } from '../model/model-info';
import { identityOf } from '../model/primary-key';
import type { RecordState } from '../record-state';
import type { Row } from '../saving/row-write';
import type { StoredTable } from '../stored/stored-table';
import { equals, isOneOf } from './conditions';
import { withIndexOrder } from './index-order';
import { atMost, isWholeTable, type QuerySpec, tablesOf, wholeTable } from './query-spec';
import { findPlan } from './row-sql';
import { countPlan, selectPlan } from './select-sql';

export function readColumns(
  { schema }: DatabaseSession,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted = true,
): MaybePromise<Row[]> {
  const read = (channel: Channel, query: QuerySpec) => {
    const plan = selectPlan(schema, query, attributes, isSorted);
    return andThen(channel.run(plan, plan.bind(query)), ({ rows }) =>
      noteSpellings(schema.of(spec.model.table), attributes, rows as Row[]),
    );
  };
  return schema.withChannel(tablesOf(spec), (channel) =>
    isSorted && schema.dialect === 'sqlite'
      ? andThen(withIndexOrder(schema, channel, spec), (query) => read(channel, query))
      : read(channel, spec),
  );
}

export function noteSpellings({ undeclared }: StoredTable, attributes: readonly Attribute[], rows: Row[]): Row[] {
  for (const attribute of undeclared) {
    const index = attributes.indexOf(attribute);
    if (index !== -1) for (const row of rows) attribute.noteSpelling(row[index]);
  }
  return rows;
}

export function readRecords(
  session: DatabaseSession,
  spec: QuerySpec,
  isSorted?: boolean,
): MaybePromise<RecordState[]> {
  return andThen(readColumns(session, spec, selectedBy(spec), isSorted), (rows) =>
    rows.map((row) => toRecord(session, spec, row)),
  );
}

export function readByKey(session: DatabaseSession, spec: QuerySpec, key: unknown): MaybePromise<RecordState[]> {
  const { model } = spec;
  const hasKey = model.key.partsOf(key).map((part, index) => equals(model.key.attributes[index]!, part));
  if (!isWholeTable(spec) || spec.select || spec.lock)
    return readRecords(session, atMost({ ...spec, conditions: [...spec.conditions, ...hasKey] }, 1), false);

  // The commonest query of all is spared the work of telling its shape.
  return session.schema.withChannel(model.table.alone, (channel) => {
    const stored = session.schema.of(model.table);
    const plan = findPlan(stored);
    return andThen(channel.run(plan, plan.bind(hasKey)), ({ rows }) =>
      noteSpellings(stored, model.table.attributes, rows as Row[]).map((row) => hydrateRecord(session, model, row)),
    );
  });
}

/** The record for each key, if there is one. */
export async function readByKeys(
  session: DatabaseSession,
  model: ModelInfo,
  filter: Filter,
  keys: readonly unknown[],
): Promise<(RecordState | undefined)[]> {
  const { single } = model.key;
  const all = wholeTable(model, filter);
  const states = single ? await readRecords(session, { ...all, conditions: [isOneOf(single, keys)] }) : [];
  const known = new Map<unknown, RecordState>(states.map((state) => [identityOf(state), state]));
  const found: (RecordState | undefined)[] = [];
  // The database may find a row whose key is spelt in another way.
  for (const key of keys) found.push(known.get(model.key.textOf(key)) ?? (await readByKey(session, all, key))[0]);
  return found;
}

export function readCount({ schema }: DatabaseSession, spec: QuerySpec): MaybePromise<number> {
  return schema.withChannel(tablesOf(spec), (channel) => {
    const plan = countPlan(schema, spec);
    return andThen(channel.run(plan, plan.bind(spec)), ({ rows }) => Number((rows as Row[])[0]![0]));
  });
}

export function selectedBy({ select, model }: QuerySpec): readonly Attribute[] {
  return select ?? model.table.attributes;
}

export function toRecord(
  session: DatabaseSession,
  { model, select, readonlyThrough }: QuerySpec,
  row: Row,
): RecordState {
  const whole = select ? model.table.attributes.map((attribute) => row[select.indexOf(attribute)]) : row;
  const state = hydrateRecord(session, model, whole);
  if (readonlyThrough !== undefined) state.more().readonlyThrough = readonlyThrough;
  return state;
}
