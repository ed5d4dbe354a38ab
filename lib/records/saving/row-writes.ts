import type { Channel } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import { RecordNotFound } from '../../errors/record-errors';
import { andThen, type MaybePromise } from '../../support/maybe-promise';
import { listenersOf, reportWrite } from '../../writes/listeners';
import type { Attribute } from '../columns/attribute';
import { deleteByColumn, deleteReturning, insertRows, selectByKey, updateByKey } from '../queries/row-sql';
import type { RecordState } from '../record-state';
import { noteInsert } from './inserted-rows';
import { type Row, RowWrite } from './row-write';

// Each of these changes the record in the same synchronous step in which its statement is answered.

export function writeRow(state: RecordState, channel: Channel): MaybePromise<void> {
  const { record, stored, model } = state;
  const { dialect } = state.session;
  const changed = state.changedAttributes();
  if (stored && changed.length === 0) return reportWrite(state, noteWrite(state, stored));
  for (const { writtenWith } of changed) {
    if (writtenWith && stored?.[writtenWith.index] !== undefined && !changed.includes(writtenWith))
      changed.push(writtenWith);
  }

  const row = stored ? stored.slice() : new Array<unknown>(model.table.attributes.length).fill(undefined);
  const values: unknown[] = [];
  for (const attribute of changed) values.push((row[attribute.index] = attribute.encode(record[attribute.name])));

  if (stored) {
    values.push(stored[model.key.index]);
    return andThen(channel.run(updateByKey(dialect, model, changed), values), ({ changes }) => {
      if (changes === 0) throw goneError(state);
      reportWrite(state, noteWrite(state, row));
    });
  }
  const insert = insertRows(dialect, model.table, changed, 1, true);
  return andThen(channel.run(insert, values), ({ rows, changes }) => {
    if (changes === 0 && insert.returned.length > 0) {
      throw new BedeckError(
        'QUERY_FAILED',
        `The database ignored the insert of a ${model.name}. Look for a trigger or an ON CONFLICT IGNORE on "${model.table.name}".`,
      );
    }
    finishInsert(state, row, insert.returned, rows[0] as Row);
  });
}

export function readRow({ session, model, stored }: RecordState, channel: Channel): MaybePromise<Row | undefined> {
  return andThen(
    channel.run(selectByKey(session.dialect, model), [stored![model.key.index]]),
    ({ rows }) => rows[0] as Row | undefined,
  );
}

export function deleteLinks(state: RecordState, channel: Channel): MaybePromise<unknown> {
  let done: MaybePromise<unknown>;
  if (state.isNew || state.isDestroyed) return done;
  for (const { table, attribute, parent } of state.model.ownerLinks) {
    const statement = deleteByColumn(state.session.dialect, table, attribute);
    done = andThen(done, () => channel.run(statement, [state.stored![parent!.attribute.index]]));
  }
  return done;
}

export function deleteRow(state: RecordState, channel: Channel): MaybePromise<void> {
  if (state.isDestroyed) return;
  const { stored, model, session } = state;
  if (!stored) return state.markDestroyed();
  // The record may be a stale copy, and a listener is owed what the row really held.
  const statement =
    listenersOf(state).length > 0
      ? deleteReturning(session.dialect, model)
      : deleteByColumn(session.dialect, model.table, model.key);
  return andThen(channel.run(statement, [stored[model.key.index]]), ({ changes, rows }) => {
    state.markDestroyed();
    if (changes > 0) reportWrite(state, noteWrite(state, undefined, rows[0] as Row | undefined));
  });
}

export function goneError(state: RecordState): RecordNotFound {
  return new RecordNotFound(
    `${state.label} is no longer in the database: something else deleted its row. Build a new record to store it again.`,
  );
}

function finishInsert(state: RecordState, row: unknown[], returned: readonly Attribute[], filled: Row): void {
  returned.forEach((attribute, position) => (row[attribute.index] = filled[position]));
  const write = noteWrite(state, row);
  state.createdIn = write.root;
  noteInsert(state.createdIn, state);
  for (const attribute of returned) {
    if (!attribute.isGiven(state.record[attribute.name]))
      state.assignUntilRollback(attribute, attribute.decode(row[attribute.index]));
  }
  reportWrite(state, write);
}

function noteWrite(state: RecordState, after: Row | undefined, deleted?: Row): RowWrite {
  const { stored: before, lastWrite } = state;
  const { session } = state;
  const root = session.current?.root;
  const write = new RowWrite(state.model.table.attributes, deleted ?? before, after, root, lastWrite);
  state.lastWrite = write;
  state.stored = after ?? before;
  session.onUndo(() => {
    write.isRolledBack = true;
    state.stored = before;
    state.lastWrite = lastWrite;
  });
  return write;
}
