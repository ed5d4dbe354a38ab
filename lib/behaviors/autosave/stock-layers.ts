// What autosave knows of the stock layers, and so which shortcuts none of a record's layers could notice.
import { decoratorsOf } from '../../decoration/introspection';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { CountsInParent } from '../counts-in-parent';
import { DecoratesAssociations } from '../decorates-associations';
import { DecoratesCollections } from '../decorates-collections';
import { DestroysDependents } from '../destroys-dependents';
import { EnqueuesJob } from '../enqueues-job';
import { LocksOptimistically } from '../locks-optimistically';
import { loggedOnCondition, LogsSaves } from '../logs-saves';
import { CreatesThumbnails } from '../thumbnails/creates-thumbnails';
import { RemovesThumbnails } from '../thumbnails/removes-thumbnails';
import { Timestamps } from '../timestamps';
import { TouchesParents } from '../touches-parents';
import { Transactional } from '../transactional';
import { Validates } from '../validates';

/** The `save` of each calls `atomically` once. */
const ATOMIC = new Set<unknown>([CountsInParent, EnqueuesJob, LocksOptimistically, TouchesParents, Transactional]);

/** The `save` of each passes on every failure of the one beneath. */
const STOCK = new Set<unknown>([
  ...ATOMIC,
  ...[CreatesThumbnails, DecoratesAssociations, DecoratesCollections, DestroysDependents, LogsSaves],
  ...[RemovesThumbnails, Timestamps, Validates],
]);

/** These hand the record to a user's function before the commit. */
const ASKING = new Set<unknown>([EnqueuesJob, Validates]);

/**
 * Has the outermost stock layers work in the current transaction, with no savepoint. That is for a caller which rolls
 * it all back on any failure. Beneath a user's layer, which might carry on after one, they keep their savepoints.
 */
export function shareTransaction(record: AnyRecord): void {
  let turns = 0;
  for (const Class of decoratorsOf(record).reverse()) {
    if (!STOCK.has(Class) || (Class === Transactional && mayWriteAndRefuse(record))) break;
    if (ATOMIC.has(Class)) turns++;
  }
  if (turns > 0) recordTools(record).skipSavepoints(turns);
}

/** After a refusal, a run goes on to find the siblings' issues. Those must not meet what `Transactional` should have undone. */
function mayWriteAndRefuse(record: AnyRecord): boolean {
  return !recordTools(record).hasPlainSave || decoratorsOf(record).some((Class) => !STOCK.has(Class));
}

/** Whether a layer outside the one that wraps `beneath` might carry on after a failure. */
export function mayCatch(record: AnyRecord, beneath: AnyRecord): boolean {
  return decoratorsOf(record)
    .slice(decoratorsOf(beneath).length + 1)
    .some((Class) => !STOCK.has(Class));
}

/** Whether its save runs none of a user's code that could see how far its siblings have come. */
export function isBlindToSiblings(record: AnyRecord): boolean {
  const { bare, hasPlainSave } = recordTools(record);
  const isBlind = (Class: unknown) => STOCK.has(Class) && !ASKING.has(Class);
  return hasPlainSave && !loggedOnCondition.has(bare) && decoratorsOf(record).every(isBlind);
}
