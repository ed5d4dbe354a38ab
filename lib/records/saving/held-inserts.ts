import type { AsyncResource } from 'node:async_hooks';
import type { Channel } from '../../database/drivers/driver';
import { insertRows, VALUES_PER_INSERT } from '../queries/row-sql';
import type { RecordState } from '../record-state';
import { mustWait, naming, takeTurn } from './record-turn';
import type { Row } from './row-write';
import { encodeChanges, finishWrite, ignoredInsertError } from './row-writes';

/** A save that has come as far as its insert, and waits there for others to share the statement. */
export interface HeldInsert {
  readonly state: RecordState;
  /** Whether the record has changed since it was validated. */
  readonly isOutdated: () => boolean;
  /** The save's own call chain, whose listeners must hear of the write. */
  readonly chain: AsyncResource;
  isInserted: boolean;
}

/** Inserts them in order, in as few statements as it can. One that a later sibling has saved or changed is left out. */
export async function insertHeld(all: readonly HeldInsert[]): Promise<void> {
  for (const waiting = [...all]; waiting.length > 0;) {
    const { state } = waiting[0]!;
    try {
      await state.session.schema.withChannel(state.model.table.alone, (channel) => insertFirst(waiting, channel));
    } catch (error) {
      throw naming(state, 'save', error);
    }
  }
}

/** Takes from the front of `waiting` those that one statement can write, and writes them. */
async function insertFirst(waiting: HeldInsert[], channel: Channel): Promise<void> {
  const { model, session } = waiting[0]!.state;
  const table = session.schema.of(model.table);
  const rows: (ReturnType<typeof encodeChanges> & { held: HeldInsert })[] = [];
  const values: unknown[] = [];
  for (; waiting[0]?.state.model === model; waiting.shift()) {
    const held = waiting[0];
    const { state } = held;
    if (!state.isNew || mustWait(state) || held.isOutdated()) continue;
    const next = encodeChanges(state, table, state.changedAttributes());
    const given = rows[0]?.changed;
    const isAlike = given?.length === next.changed.length && given.every((each, at) => each === next.changed[at]);
    if (given && (!isAlike || given.length === 0 || values.length >= VALUES_PER_INSERT)) break;
    rows.push(Object.assign(next, { held }));
    values.push(...next.values);
  }
  if (rows.length === 0) return;

  const insert = insertRows(table, rows[0]!.changed, rows.length, true);
  const endTurns = rows.map(({ held }) => takeTurn(held.state));
  try {
    const answer = await channel.run(insert, values);
    // PostgreSQL answers in the order of the values, so only a row that is missing could put the keys out of step.
    if (answer.changes < rows.length && insert.returned.length > 0) throw ignoredInsertError(model);
    rows.forEach(({ held, row }, index) => {
      held.isInserted = true;
      void held.chain.runInAsyncScope(() =>
        finishWrite(held.state, channel, row, insert.returned, answer.rows[index] as Row),
      );
    });
  } finally {
    for (const endTurn of endTurns) endTurn();
  }
}
