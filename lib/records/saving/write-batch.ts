import { AsyncResource } from 'node:async_hooks';
import type { Transaction } from '../../database/transaction';
import { invalidArgument } from '../../errors/checks';
import { waitedTooLong } from '../../errors/database-errors';
import { andThen, type MaybePromise, promiseOf } from '../../support/maybe-promise';
import type { DatabaseSession } from '../database';
import type { Table } from '../model/table';
import { type RecordState, stateOf } from '../record-state';
import type { SaveBatch } from '../tools/record-tools';
import type { AnyRecord } from '../types';
import { type HeldInsert, insertHeld } from './held-inserts';
import { inLockOrder } from './lock-order';

/** Bounds the saves that are under way at once. */
const MOST_HELD = 200;
const WAITED_FOR_SIBLING = "If a layer waits for the save of a sibling, leave out AutosavesChildren's batch option.";

/** One record's save, from the call of its outermost layer. */
interface Save {
  readonly state: RecordState;
  /** Lets `add` return. */
  readonly onHeld: () => void;
  ended?: Promise<unknown>;
}

interface HeldSave extends HeldInsert {
  readonly save: Save;
  readonly resume: (isInserted: boolean) => void;
  readonly fail: (error: unknown) => void;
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
  readonly #held: HeldSave[] = [];
  readonly #parents = new Map<string, { readonly rowId: string; readonly counters: Map<string, Increment> }>();
  #running: Save | undefined;

  constructor(
    private readonly session: DatabaseSession,
    private readonly isForced: boolean,
  ) {
    if (!session.current) throw invalidArgument('startBatch needs a transaction. Call it inside atomically.');
    this.#transaction = session.current;
    this.#outer = batches.get(this.#transaction);
    batches.set(this.#transaction, this);
  }

  /** A trigger could tell that writes to its table were gathered, so that takes the user's word. */
  mayGather(table: Table): MaybePromise<boolean> {
    const { schema } = this.session;
    return this.isForced || schema.withChannel(table.alone, () => !schema.of(table).facts?.runsCode);
  }

  add(record: AnyRecord, call: () => Promise<unknown>): Promise<unknown> {
    const state = stateOf(record);
    return promiseOf(() =>
      andThen(this.mayGather(state.model.table), (may) => {
        if (!may) this.#close();
        // SQLite has no round trip to spare.
        return may && this.session.dialect === 'postgres' ? this.#runToInsert(state, call) : call();
      }),
    );
  }

  #runToInsert(state: RecordState, call: () => Promise<unknown>): Promise<unknown> {
    if (this.#held.length >= MOST_HELD) return this.#release().then(() => this.#runToInsert(state, call));
    const limitMs = this.session.waitTimeoutMs;
    return new Promise<void>((resolve, reject) => {
      const leave = () => {
        clearTimeout(timer);
        if (this.#running === save) this.#running = undefined;
      };
      const fail = (error: unknown) => (leave(), reject(error));
      const giveUp = () => fail(waitedTooLong(`a ${state.model.name} to join a batch`, limitMs, WAITED_FOR_SIBLING));
      const timer = this.#held.length > 0 ? setTimeout(giveUp, limitMs) : undefined;
      const save: Save = (this.#running = { state, onHeld: () => (leave(), resolve()) });
      (save.ended = promiseOf(call)).then(save.onHeld, fail);
    });
  }

  /** For the record whose save is running: gives whether the batch has inserted it, or it must go on alone. */
  hold(state: RecordState, isOutdated: () => boolean): Promise<boolean> | undefined {
    const save = this.#running;
    if (save?.state !== state) return undefined;
    save.onHeld();
    const chain = new AsyncResource('bedeck.save');
    return new Promise((resume, fail) =>
      this.#held.push({ state, isOutdated, chain, isInserted: false, save, resume, fail }),
    );
  }

  /** Adds to one counter of one parent's row, once every save has ended. */
  increment(rowId: string, counter: string, by: number, copies: RecordState[], apply: Increment['apply']): void {
    if (!this.#parents.has(rowId)) this.#parents.set(rowId, { rowId, counters: new Map() });
    const { counters } = this.#parents.get(rowId)!;
    const increment = counters.get(counter) ?? { by: 0, copies: new Set(), apply };
    counters.set(counter, increment);
    increment.by += by;
    for (const copy of copies) increment.copies.add(copy);
  }

  async finish(): Promise<void> {
    await this.#release();
    this.#close();
    for (const { counters } of inLockOrder([...this.#parents.values()]))
      for (const { by, copies, apply } of counters.values()) await apply(by, [...copies]);
  }

  async abandon(error: unknown): Promise<void> {
    this.#close();
    for (const { fail, save } of this.#held.splice(0)) {
      fail(error);
      await save.ended!.catch(() => undefined);
    }
  }

  #close(): void {
    batches.set(this.#transaction, this.#outer);
  }

  async #release(): Promise<void> {
    await insertHeld(this.#held);
    for (let held; (held = this.#held.shift());) {
      held.resume(held.isInserted);
      await held.save.ended;
    }
  }
}
