import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { hydrateRecord } from '../model/instantiate';
import type { RecordState } from '../record-state';
import type { Row } from '../saving/row-write';
import { comparesAsStored } from './comparison-sql';
import { equals } from './conditions';
import type { Plan } from './plan';
import { atMost, isWholeTable, type QuerySpec } from './query-spec';
import { selectByKey } from './row-sql';
import { countPlan, selectPlan } from './select-sql';

export function runPlan(session: DatabaseSession, plan: Plan<QuerySpec>, spec: QuerySpec): MaybePromise<Row[]> {
  return andThen(session.run(plan, plan.bind(spec)), ({ rows }) => rows as Row[]);
}

export function readColumns(
  session: DatabaseSession,
  spec: QuerySpec,
  attributes: readonly Attribute[],
  isSorted?: boolean,
): MaybePromise<Row[]> {
  return runPlan(session, selectPlan(session.dialect, spec, attributes, isSorted), spec);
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
  const hasKey = equals(model.key, key);
  // The commonest query of all needs no plan of its own, unless the key's type compares in a special way.
  if (!isWholeTable(spec) || spec.select || spec.lock || !comparesAsStored(model.key)) {
    return readRecords(session, atMost({ ...spec, conditions: [...spec.conditions, hasKey] }, 1), false);
  }
  const found = session.run(selectByKey(session.dialect, model), [hasKey.value]);
  return andThen(found, ({ rows }) => rows.map((row) => hydrateRecord(session, model, row as Row)));
}

export function readCount(session: DatabaseSession, spec: QuerySpec): MaybePromise<number> {
  return andThen(runPlan(session, countPlan(session.dialect, spec), spec), (rows) => Number(rows[0]![0]));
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
