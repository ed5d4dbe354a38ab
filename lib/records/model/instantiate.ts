import { invalidArgument } from '../../errors/checks';
import type { DatabaseSession } from '../database';
import { type BareRecord, RecordState } from '../record-state';
import type { Row } from '../saving/row-write';
import { givenNames } from './assignment';
import type { ModelInfo } from './model-info';

// Handed over beside the constructor's arguments, so that a model's own constructor has nothing to pass on.
let incoming: RecordState | undefined;

export function takeIncomingState(Class: { readonly name: string }): RecordState {
  const state = incoming;
  incoming = undefined;
  if (state) return state;
  throw invalidArgument(
    `A record belongs to a database, so "new ${Class.name}()" cannot make one. Write: db.repository(${Class.name}).build({ ... })`,
  );
}

export function construct(state: RecordState): BareRecord {
  incoming = state;
  try {
    return (state.record = new state.model.Class() as BareRecord);
  } finally {
    incoming = undefined;
  }
}

/** A new, bare record. Names that are not attributes wait for `assignThroughSetters`. */
export function buildRecord(session: DatabaseSession, model: ModelInfo, attributes: object): RecordState {
  const state = new RecordState(session, model, undefined);
  const record = model.definition.construct(state);
  for (const attribute of model.table.attributes) record[attribute.name] = attribute.initialValue();
  for (const name of givenNames(model, attributes)) {
    const value = (attributes as Record<string, unknown>)[name];
    if (value !== undefined && model.table.find(name)) record[name] = value;
  }
  return state;
}

export function hydrateRecord(session: DatabaseSession, model: ModelInfo, row: Row): RecordState {
  const state = new RecordState(session, model, row);
  model.definition.construct(state);
  assignRow(state, row);
  return state;
}

export function assignRow({ model, record }: RecordState, row: Row): void {
  for (const attribute of model.table.attributes) {
    const stored = row[attribute.index];
    if (stored === undefined) reserve(record, attribute.name);
    else record[attribute.name] = attribute.decode(stored);
  }
}

/** An attribute that was not read is not listed, but keeps its name: a layer's field of that name must not get its writes. */
function reserve(record: object, name: string): void {
  Object.defineProperty(record, name, {
    configurable: true,
    get: () => undefined,
    set: (value: unknown) => void Object.defineProperty(record, name, { value, writable: true, enumerable: true }),
  });
}
