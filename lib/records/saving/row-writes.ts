import type { Channel } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import { RecordNotFound } from '../../errors/record-errors';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import { messageOf } from '../../support/wording';
import { listenersOf, reportWrite } from '../../writes/calls/listeners';
import type { Attribute } from '../columns/attribute';
import type { ModelInfo } from '../model/model-info';
import { sharedKeyError } from '../model/primary-key';
import {
  deleteByKey,
  deleteLinksPlan,
  insertRows,
  keyParameters,
  nullKeyError,
  selectByKey,
  updateByKey,
} from '../queries/row-sql';
import type { RecordState } from '../record-state';
import type { StoredTable } from '../stored/stored-table';
import { noteInsert } from './inserted-rows';
import { type Row, RowWrite } from './row-write';

// Each of these changes the record in the same synchronous step in which its statement is answered.

export function writeRow(state: RecordState, channel: Channel): MaybePromise<void> {
  const { stored, model } = state;
  const table = state.session.schema.of(model.table);
  const changed = state.changedAttributes();
  if (stored && changed.length === 0) return reportWrite(state, noteWrite(state, stored));
  for (const { writtenWith } of changed) {
    if (writtenWith && stored?.[writtenWith.index] !== undefined && !changed.includes(writtenWith))
      changed.push(writtenWith);
  }

  const { row, values } = encodeChanges(state, table, changed);
  if (stored) {
    const update = updateByKey(table, changed);
    return andThen(channel.run(update, [...values, ...keyParameters(update, state)]), ({ changes, rows }) => {
      if (changes > 0) return finishWrite(state, channel, row, model.table.generated, rows[0] as Row);
      return andThen(update.isGuarded ? readRow(state, channel) : undefined, () => {
        throw goneError(state);
      });
    });
  }
  const insert = insertRows(table, changed, 1, true);
  return andThen(channel.run(insert, values), ({ rows, changes }) => {
    if (changes === 0 && insert.returned.length > 0) throw ignoredInsertError(model);
    const answer = rows[0] as Row;
    // A virtual table has no defaults, and answers only with its rowid.
    const filled = table.facts?.isVirtual
      ? insert.returned.map(({ settings }) => (settings.isKey ? answer[0] : null))
      : answer;
    return finishWrite(state, channel, row, insert.returned, filled);
  });
}

/** The values to send, and the row as it will then be. */
export function encodeChanges(
  { record, stored, model }: RecordState,
  table: StoredTable,
  changed: readonly Attribute[],
) {
  const row = (stored ?? model.table.blankRow).slice();
  const values: unknown[] = changed.map((attribute) => {
    const value = table.encode(attribute, record[attribute.name]);
    if (value === null && attribute.settings.isKey) throw nullKeyError(attribute);
    return (row[attribute.index] = value);
  });
  return { changed, row, values };
}

export function ignoredInsertError(model: ModelInfo): BedeckError {
  return new BedeckError(
    'QUERY_FAILED',
    `The database ignored the insert of a ${model.name}. Look for a trigger or an ON CONFLICT IGNORE on "${model.table.name}".`,
  );
}

/** It refuses a key that two rows have. */
export function readRow(state: RecordState, channel: Channel): MaybePromise<Row | undefined> {
  const { session, model } = state;
  const select = selectByKey(session.schema.of(model.table));
  return andThen(channel.run(select, model.key.storedPartsOf(state)), ({ rows }) => {
    if (rows.length > 1) throw sharedKeyError(state.label, model.table);
    return rows[0] as Row | undefined;
  });
}

export function deleteLinks(state: RecordState, channel: Channel): MaybePromise<unknown> {
  let done: MaybePromise<unknown>;
  if (state.isNew || state.isDestroyed) return done;
  for (const { table, attribute, parent } of state.model.ownerLinks) {
    const plan = deleteLinksPlan(state.session.schema.of(table), attribute);
    done = andThen(done, () => channel.run(plan, plan.bind(state.storedValue(parent!.attribute) ?? null)));
  }
  return done;
}

export function deleteRow(state: RecordState, channel: Channel): MaybePromise<void> {
  if (state.isDestroyed) return;
  if (state.isNew) return state.markDestroyed();
  // The record may be a stale copy, and a listener is owed what the row really held.
  const isHeard = listenersOf(state).length > 0;
  const table = state.session.schema.of(state.model.table);
  if (!isHeard || !table.facts?.isVirtual) return sendDelete(state, channel, table, isHeard);
  return andThen(readRow(state, channel), (row) => sendDelete(state, channel, table, false, row));
}

function sendDelete(
  state: RecordState,
  channel: Channel,
  table: StoredTable,
  returnsRow: boolean,
  read?: Row,
): MaybePromise<void> {
  const statement = deleteByKey(table, returnsRow);
  return andThen(channel.run(statement, keyParameters(statement, state)), ({ changes, rows }) => {
    if (changes === 0)
      return andThen(statement.isGuarded ? readRow(state, channel) : undefined, () => state.markDestroyed());
    state.markDestroyed();
    reportWrite(state, noteWrite(state, undefined, returnsRow ? (rows[0] as Row) : read));
  });
}

export function goneError(state: RecordState): RecordNotFound {
  return new RecordNotFound(
    `${state.label} is no longer in the database: something else deleted its row. Build a new record to store it again.`,
  );
}

/** `filled` holds the values of `returned`, except that SQLite's update returns none. */
export function finishWrite(
  state: RecordState,
  channel: Channel,
  row: unknown[],
  returned: readonly Attribute[],
  filled: Row | undefined,
): MaybePromise<void> {
  const { model, session, isNew } = state;
  const { table } = model;
  const isSqlite = session.dialect === 'sqlite';
  if (isNew || !isSqlite) returned.forEach((attribute, position) => (row[attribute.index] = filled![position]));
  if (!isSqlite || table.generated.length === 0) return noteSaved(state, row, returned);
  // There, `returning` does not see what a trigger writes afterwards.
  const key = table.key.attributes.map(({ index }) => row[index]);
  return andThen(channel.run({ ...selectByKey(session.schema.of(table)), isQuiet: true }, key), ({ rows: [fresh] }) => {
    for (const { index } of fresh ? table.generated : []) row[index] = (fresh as Row)[index];
    noteSaved(state, row, returned);
  });
}

function noteSaved(state: RecordState, row: unknown[], returned: readonly Attribute[]): void {
  const { record, model, isNew } = state;
  let unreadable: unknown;
  const filled = returned.map((attribute) => {
    try {
      return attribute.decode(row[attribute.index]);
    } catch (error) {
      // The row is written, so listeners must still hear of it. To them, the column is one that was not read.
      unreadable ??= error;
      return (row[attribute.index] = undefined);
    }
  });
  const write = noteWrite(state, row);
  if (isNew) noteInsert((state.createdIn = write.root), state);
  returned.forEach((attribute, position) => {
    if (!attribute.isGiven(record[attribute.name])) state.assignUntilRollback(attribute, filled[position]);
  });
  for (const attribute of model.table.rounded) {
    const isAsWritten = String(attribute.type.encode(record[attribute.name])) === String(row[attribute.index]);
    if (isAsWritten && row[attribute.index] !== undefined)
      state.assignUntilRollback(attribute, attribute.decode(row[attribute.index]));
  }
  reportWrite(state, write);
  if (unreadable) throw unreadableAnswerError(write, unreadable);
}

function unreadableAnswerError({ model, root }: RowWrite, cause: unknown): BedeckError {
  const outcome = root
    ? 'was written, and is stored if its transaction commits'
    : 'was stored, so do not save it again';
  const message = `This ${model} ${outcome}. But a value that the database filled in cannot be read: ${messageOf(cause)}`;
  return new BedeckError('INVALID_VALUE', message, { cause });
}

function noteWrite(state: RecordState, after: Row | undefined, deleted?: Row): RowWrite {
  const { stored: before, lastWrite } = state;
  const { session } = state;
  const root = session.current?.root;
  const write = new RowWrite(state.model, deleted ?? before, after, root, lastWrite);
  state.lastWrite = write;
  state.stored = after ?? before;
  session.onUndo(state, () => {
    write.isRolledBack = true;
    state.stored = before;
    state.lastWrite = lastWrite;
  });
  return write;
}
