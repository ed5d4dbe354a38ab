import { andThen, type MaybePromise } from '../../database/maybe-promise';
import type { Attribute } from '../columns/attribute';
import { hydrateRecord } from '../instantiate';
import type { RecordState } from '../record-state';
import type { Store } from '../store';
import type { Row } from '../write';
import type { Plan } from './plan';
import type { QuerySpec } from './query-spec';
import { countPlan, selectPlan } from './select-sql';

export function runPlan({ session }: Store, plan: Plan<QuerySpec>, spec: QuerySpec): MaybePromise<Row[]> {
  return andThen(session.run(plan, plan.bind(spec)), ({ rows }) => rows as Row[]);
}

export function readColumns(store: Store, spec: QuerySpec, attributes: readonly Attribute[], isSorted?: boolean): MaybePromise<Row[]> {
  return runPlan(store, selectPlan(store.session.dialect, spec, attributes, isSorted), spec);
}

export function readRecords(store: Store, spec: QuerySpec, isSorted?: boolean): MaybePromise<RecordState[]> {
  return andThen(readColumns(store, spec, selectedBy(spec), isSorted), (rows) => rows.map((row) => toRecord(store, spec, row)));
}

export function readCount(store: Store, spec: QuerySpec): MaybePromise<number> {
  return andThen(runPlan(store, countPlan(store.session.dialect, spec), spec), (rows) => Number(rows[0]![0]));
}

export function selectedBy({ select, model }: QuerySpec): readonly Attribute[] {
  return select ?? model.table.attributes;
}

export function toRecord(store: Store, { model, select, readonlyThrough }: QuerySpec, row: Row): RecordState {
  const whole = select ? model.table.attributes.map((attribute) => row[select.indexOf(attribute)]) : row;
  const state = hydrateRecord(store, model, whole);
  if (readonlyThrough !== undefined) state.more().readonlyThrough = readonlyThrough;
  return state;
}
