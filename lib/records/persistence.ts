import type { Channel } from '../database/driver';
import { ConstraintViolation } from '../database/errors';
import { andThen, type MaybePromise } from '../database/maybe-promise';
import { BedeckError } from '../errors/bedeck-error';
import { runValidator } from '../validation/run-validator';
import { copyParentKeys } from './awaited-parents';
import { RecordNotFound } from './errors';
import { assignRow } from './instantiate';
import { NO_ISSUES, type RecordState } from './record-state';
import { endTurn, mustWait, waitForTurn } from './record-turn';
import { deleteLinks, deleteRow, goneError, readRow, writeRow } from './row-writes';
import type { SaveOptions } from './types';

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

export async function saveRecord(
  state: RecordState,
  options: SaveOptions | undefined,
  hasOwnValidate: boolean,
): Promise<boolean> {
  const validates = options?.validate !== false;
  const hasRules = validates && (hasOwnValidate || state.model.definition.validator !== undefined);
  for (let revalidations = 0; revalidations < MOST_REVALIDATIONS;) {
    while (mustWait(state)) await waitForTurn(state);
    checkWritable(state);
    if (state.isDestroyed)
      throw new RecordNotFound(`${state.label} has been destroyed, so it cannot be saved. Build a new record.`);

    // Even unvalidated, a save must not drop the link to an unsaved parent.
    const verdict = !hasRules
      ? (state.errors = copyParentKeys(state)).length === 0
      : hasOwnValidate
        ? state.record.validate()
        : validateRecord(state);
    const validated = hasRules ? valuesOf(state) : undefined;
    if (!(typeof verdict === 'boolean' ? verdict : await verdict)) return false;

    let hasTurn = false;
    try {
      await state.store.session.withChannel((channel) => {
        if (mustWait(state) || state.isDestroyed) return;
        // Only what was validated may be written, and the wait for a connection gave time to assign more.
        if (validated && valuesOf(state).some((value, index) => !Object.is(value, validated[index])))
          return void revalidations++;
        state.isWriting = hasTurn = true;
        return writeRow(state, channel);
      });
    } catch (error) {
      throw naming(state, 'save', await Promise.resolve(error));
    } finally {
      if (hasTurn) endTurn(state);
    }
    if (hasTurn) return true;
  }
  throw new BedeckError(
    'INVALID_ARGUMENT',
    `${state.label} changed each time that it was validated. A validator must not assign attributes.`,
  );
}

export async function destroyRecord(state: RecordState): Promise<void> {
  checkWritable(state);
  const { session } = state.store;
  const destroy = () =>
    inTurn(state, (channel) => andThen(deleteLinks(state, channel), () => deleteRow(state, channel)));
  try {
    await (state.model.ownerLinks.length === 0 ? destroy() : session.transaction(destroy));
  } catch (error) {
    throw naming(state, 'destroy', error);
  }
}

export async function reloadRecord(state: RecordState): Promise<void> {
  await inTurn(state, (channel) => {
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
  state.store.session.onUndo(() => {
    // Someone outside the transaction has saved it since.
    if (state.lastWrite !== lastWrite) return;
    for (const attribute of model.table.attributes) {
      if (!attribute.differs(state.stored?.[attribute.index], record[attribute.name]))
        record[attribute.name] = before[attribute.index];
    }
    state.stored = stored;
  });
}

async function inTurn(state: RecordState, work: (channel: Channel) => MaybePromise<void>): Promise<void> {
  let hasTurn = false;
  try {
    while (!hasTurn) {
      while (mustWait(state)) await waitForTurn(state);
      await state.store.session.withChannel((channel) => {
        if (mustWait(state)) return;
        state.isWriting = hasTurn = true;
        return work(channel);
      });
    }
  } finally {
    if (hasTurn) endTurn(state);
  }
}

/** The database's words name no record. Called after an `await`, this also gives a stack that reaches the caller. */
function naming(state: RecordState, verb: string, error: unknown): unknown {
  if (!(error instanceof ConstraintViolation)) return error;
  error.message = `Could not ${verb} this ${state.model.name}: ${error.message}`;
  Error.captureStackTrace(error, naming);
  return error;
}

function valuesOf({ model, record }: RecordState): unknown[] {
  return model.table.attributes.map(({ name }) => record[name]);
}

function checkWritable({ extras, model }: RecordState): void {
  if (extras?.readonlyThrough === undefined) return;
  throw new BedeckError(
    'READ_ONLY',
    `This ${model.name} was loaded through ${extras.readonlyThrough}, which is read-only. Load it from db.repository(${model.name}) to write it.`,
  );
}
