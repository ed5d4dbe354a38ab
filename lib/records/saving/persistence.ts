import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { RecordNotFound } from '../../errors/record-errors';
import { andThen, type MaybePromise, promiseOf } from '../../support/maybe-promise';
import { ofPrimitive } from '../../support/native-promise';
import { runValidator } from '../../validation/run-validator';
import type { SaveOptions } from '../../writes/types';
import { assignRow } from '../model/instantiate';
import { NO_ISSUES, type RecordState } from '../record-state';
import { copyParentKeys } from './awaited-parents';
import { inTurn, mustWait, waitForTurn, whenFree } from './record-turn';
import { deleteLinks, deleteRow, goneError, readRow, writeRow } from './row-writes';
import { batchIn } from './write-batch';

/** How often attributes may change between validation and writing before a save gives up. */
const MOST_REVALIDATIONS = 100;

export function validateRecord(state: RecordState): MaybePromise<boolean> {
  const parentIssues = copyParentKeys(state);
  const { validator } = state.model.definition;
  return andThen(validator ? runValidator(validator, state.record) : NO_ISSUES, (issues) => {
    state.errors = parentIssues.length === 0 ? issues : [...parentIssues, ...issues];
    return state.errors.length === 0;
  });
}

export function saveRecord(
  state: RecordState,
  options: SaveOptions | undefined,
  hasOwnValidate: boolean,
): Promise<boolean> {
  const hasRules = options?.validate !== false && (hasOwnValidate || state.model.definition.validator !== undefined);
  let revalidations = 0;

  const attempt = (): MaybePromise<boolean> => {
    if (mustWait(state)) return waitForTurn(state).then(attempt);
    checkSaveable(state, revalidations);
    const batch = state.isNew ? batchIn(state.session) : undefined;
    batch?.noteBareSave(state);
    let verdict: MaybePromise<boolean>;
    // Even unvalidated, a save must not drop the link to an unsaved parent.
    if (!hasRules) verdict = (state.errors = copyParentKeys(state)).length === 0;
    else verdict = hasOwnValidate ? Promise.resolve(state.record.validate()) : validateRecord(state);

    // Only what was validated may be written, and each wait gives time to assign more.
    const validated = hasRules ? valuesOf(state) : undefined;
    const isOutdated = () => {
      const hasChanged = validated?.some(
        (value, index) => !Object.is(value, state.record[state.model.table.attributes[index]!.name]),
      );
      if (hasChanged) revalidations++;
      return hasChanged === true || state.isDestroyed;
    };
    const write = () => inTurn(state, 'save', (channel) => writeRow(state, channel), attempt, isOutdated);
    return andThen(verdict, (isValid) => {
      const held = isValid && state.isNew ? batch?.hold(state, isOutdated) : undefined;
      return held ? held.then((isInserted) => isInserted || write()) : isValid && write();
    });
  };
  return ofPrimitive(promiseOf(attempt));
}

export async function destroyRecord(state: RecordState): Promise<void> {
  checkWritable(state);
  const destroy = () =>
    whenFree(state, 'destroy', (channel) => andThen(deleteLinks(state, channel), () => deleteRow(state, channel)));
  await (state.model.ownerLinks.length === 0 ? destroy() : state.session.transaction(destroy));
}

export async function reloadRecord(state: RecordState): Promise<void> {
  await whenFree(state, 'reload', (channel) => {
    if (state.model.key.attributes.length === 0)
      throw invalidArgument(`${state.model.name} has no primary key to find its row by. Run the query again instead.`);
    if (state.isNew)
      throw new RecordNotFound(`${state.label} has not been saved, so there is no row to reload. Save it first.`);
    return andThen(readRow(state, channel), (row) => {
      if (!row) throw goneError(state);
      restoreOnRollback(state);
      assignRow(state, row);
      state.stored = row;
      state.errors = NO_ISSUES;
      if (state.extras) state.extras.awaitedParents = [];
      for (const name of state.associationsInUse) state.association(name).reset();
    });
  });
}

/** What a transaction reads, it may also take back. */
function restoreOnRollback(state: RecordState): void {
  const { stored, record, model, lastWrite } = state;
  const before = valuesOf(state);
  state.session.onUndo(state, () => {
    // Someone outside the transaction has saved it since.
    if (state.lastWrite !== lastWrite) return;
    for (const attribute of model.table.attributes) {
      if (!attribute.differs(state.stored?.[attribute.index], record[attribute.name]))
        record[attribute.name] = before[attribute.index];
    }
    state.stored = stored;
  });
}

function checkSaveable(state: RecordState, revalidations: number): void {
  checkWritable(state);
  if (state.isDestroyed)
    throw new RecordNotFound(`${state.label} has been destroyed, so it cannot be saved. Build a new record.`);
  if (revalidations < MOST_REVALIDATIONS) return;
  throw invalidArgument(
    `${state.label} changed each time that it was validated. A validator must not assign attributes.`,
  );
}

function valuesOf({ model, record }: RecordState): unknown[] {
  return model.table.attributes.map(({ name }) => record[name]);
}

function checkWritable({ extras, model }: RecordState): void {
  model.assertWritable();
  if (extras?.readonlyThrough === undefined) return;
  throw new BedeckError(
    'READ_ONLY',
    `This ${model.name} was loaded through ${extras.readonlyThrough}, which is read-only. Load it from db.repository(${model.name}) to write it.`,
  );
}
