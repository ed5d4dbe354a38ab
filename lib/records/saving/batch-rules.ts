// Which saves may share a batch, and which of their transactions may be the batch's own.
import { areLayersBatchable } from '../../decoration/traits';
import type { MaybePromise } from '../../support/maybe-promise';
import type { LayerCall } from '../../writes/calls/layer-calls';
import type { DatabaseSession } from '../database';
import { BaseRecord } from '../model/base-record';
import type { Table } from '../model/table';
import { stateOf } from '../record-state';
import type { AnyRecord } from '../types';

/** Whether its save runs no code that could see how far its siblings have come. */
export function isBlindToSiblings(record: AnyRecord): boolean {
  const { model, record: bare } = stateOf(record);
  if (model.definition.validator !== undefined || overrides(bare, 'save') || overrides(bare, 'validate')) return false;
  return areLayersBatchable(record);
}

/** Whether the database is known to run no code that could tell that the table's writes were gathered. */
export function isPlainTable({ schema }: DatabaseSession, table: Table): MaybePromise<boolean> {
  return schema.withChannel(table.alone, () => schema.of(table).facts?.runsCode === false);
}

/** Whether an `atomically` that `call` makes, in a batched save of `record`, may run in the batch's transaction. */
export function mayForgoSavepoint(record: AnyRecord, call: LayerCall, hasWork: boolean): boolean {
  const { record: bare } = stateOf(record);
  // A model's own save runs within the call of the innermost layer, so the two cannot be told apart.
  if (call.target === bare && overrides(bare, 'save')) return false;
  // With no work, it is there to undo what the code beneath wrote before it refused, which later siblings must not meet.
  return areLayersBatchable(record, call.layer) && (hasWork || isBlindToSiblings(record));
}

function overrides(bare: AnyRecord, name: 'save' | 'validate'): boolean {
  return bare[name] !== BaseRecord.prototype[name];
}
