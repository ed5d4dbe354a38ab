import { AsyncResource } from 'node:async_hooks';
import type { Channel } from '../../database/drivers/driver';
import type { Transaction } from '../../database/transaction';
import { invalidArgument } from '../../errors/checks';
import { waitedTooLong } from '../../errors/database-errors';
import { promiseOf } from '../../support/maybe-promise';
import { PendingWork } from '../../support/pending-work';
import type { DatabaseSession } from '../database';
import { insertRows } from '../queries/row-sql';
import { type RecordState, stateOf } from '../record-state';
import type { SaveBatch } from '../tools/record-tools';
import type { AnyRecord } from '../types';
import { mustWait, naming } from './record-turn';
import type { Row } from './row-write';
import { encodeChanges, finishWrite, ignoredInsertError } from './row-writes';

/** Bounds the saves that are under way at once. */
const MOST_HELD = 200;
/** Well under PostgreSQL's limit on the parameters of one statement. */
const MOST_VALUES = 20_000;

/** A save that has come as far as its insert. */
interface Held {
  readonly state: RecordState;
  readonly isOutdated: () => boolean;
  /** The save's own call chain, whose listeners must hear of the write. */
  readonly chain: AsyncResource;
  readonly resume: (isInserted: boolean) => void;
  readonly fail: (error: unknown) => void;
  readonly member: Member;
  isInserted: boolean;
}

interface Member {
  readonly state: RecordState;
  readonly onHeld: (value?: unknown) => void;
  ended?: Promise<unknown>;
}

interface Increment {
  by: number;
  /** The records in memory that stand for the row. */
  readonly copies: Set<RecordState>;
  readonly apply: (by: number, copies: RecordState[]) => Promise<void>;
}

const batches = new WeakMap<Transaction, WriteBatch | undefined>();

/** The batch that is open in this very transaction. A savepoint inside it has none, since it could be rolled back alone. */
export function batchIn({ current }: DatabaseSession): WriteBatch | undefined {
  return current && batches.get(current);
}

export class WriteBatch implements SaveBatch {
  readonly #transaction: Transaction;
  readonly #outer: WriteBatch | undefined;
  readonly #held: Held[] = [];
  readonly #increments = new Map<string, Increment>();
  #running: Member | undefined;

  constructor(private readonly session: DatabaseSession) {
    if (!session.current) throw invalidArgument('startBatch needs a transaction. Call it inside atomically.');
    this.#transaction = session.current;
    this.#outer = batches.get(this.#transaction);
    batches.set(this.#transaction, this);
  }

  add(record: AnyRecord, save: () => Promise<unknown>): Promise<unknown> {
    // SQLite has no round trip to spare.
    if (this.session.dialect === 'sqlite') return save();
    if (this.#held.length >= MOST_HELD) return this.#release().then(() => this.add(record, save));
    const state = stateOf(record);
    let timer: NodeJS.Timeout | undefined;
    return new Promise((onHeld, reject) => {
      const limitMs = this.session.waitTimeoutMs;
      const advice = "If a layer waits for the save of a sibling, leave out AutosavesChildren's batch option.";
      if (this.#held.length > 0)
        timer = setTimeout(
          () => reject(waitedTooLong(`a ${state.model.name} to join a batch`, limitMs, advice)),
          limitMs,
        );
      const member: Member = (this.#running = { state, onHeld });
      (member.ended = promiseOf(save)).then(onHeld, reject);
    }).finally(() => {
      clearTimeout(timer);
      this.#running = undefined;
    });
  }

  /** For the record whose save is running: gives whether the batch has inserted it, or it must go on alone. */
  hold(state: RecordState, isOutdated: () => boolean): Promise<boolean> | undefined {
    const member = this.#running;
    if (member?.state !== state) return undefined;
    this.#running = undefined;
    member.onHeld();
    const chain = new AsyncResource('bedeck.save');
    return new Promise((resume, fail) =>
      this.#held.push({ state, isOutdated, chain, resume, fail, member, isInserted: false }),
    );
  }

  /** Adds to the counter that `id` names, once every save has ended. */
  increment(id: string, by: number, copies: readonly RecordState[], apply: Increment['apply']): void {
    const increment = this.#increments.get(id) ?? { by: 0, copies: new Set(), apply };
    this.#increments.set(id, increment);
    increment.by += by;
    for (const copy of copies) increment.copies.add(copy);
  }

  async finish(): Promise<void> {
    await this.#release();
    batches.set(this.#transaction, this.#outer);
    // Sorted, as all locks on parents are.
    for (const id of [...this.#increments.keys()].sort()) {
      const { by, copies, apply } = this.#increments.get(id)!;
      await apply(by, [...copies]);
    }
  }

  async abandon(error: unknown): Promise<void> {
    batches.set(this.#transaction, this.#outer);
    for (const { fail, member } of this.#held.splice(0)) {
      fail(error);
      await member.ended!.catch(() => undefined);
    }
  }

  async #release(): Promise<void> {
    for (const waiting = [...this.#held]; waiting.length > 0;) {
      const { state } = waiting[0]!;
      try {
        await this.session.schema.withChannel(state.model.table.alone, (channel) => insertFirst(waiting, channel));
      } catch (error) {
        throw naming(state, 'save', error);
      }
    }
    for (let held; (held = this.#held.shift());) {
      held.resume(held.isInserted);
      await held.member.ended;
    }
  }
}

/** Takes from the front of `waiting` those that one statement can write, and writes them. */
async function insertFirst(waiting: Held[], channel: Channel): Promise<void> {
  const { model, session } = waiting[0]!.state;
  const table = session.schema.of(model.table);
  const rows: (ReturnType<typeof encodeChanges> & { held: Held })[] = [];
  for (; waiting[0]?.state.model === model; waiting.shift()) {
    const held = waiting[0];
    const { state } = held;
    // A later sibling's layer has saved it, or has changed it since it was validated.
    if (!state.isNew || mustWait(state) || held.isOutdated()) continue;
    const next = encodeChanges(state, table, state.changedAttributes());
    const given = rows[0]?.changed;
    const isAlike = given?.length === next.changed.length && given.every((each, at) => each === next.changed[at]);
    if (given && (!isAlike || given.length === 0 || rows.length * given.length >= MOST_VALUES)) break;
    rows.push({ ...next, held });
  }
  if (rows.length === 0) return;

  const insert = insertRows(table, rows[0]!.changed, rows.length, true);
  const endTurns = rows.map(({ held }) => (held.state.writing ??= new PendingWork()).add());
  try {
    const answer = await channel.run(
      insert,
      rows.flatMap(({ values }) => values),
    );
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
