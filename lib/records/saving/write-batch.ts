import { AsyncResource } from 'node:async_hooks';
import type { Transaction } from '../../database/transaction';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { waitedTooLong } from '../../errors/database-errors';
import { type MaybePromise, promiseOf } from '../../support/maybe-promise';
import { PausedSaves } from '../../support/paused-saves';
import type { LayerCall } from '../../writes/calls/layer-calls';
import type { SiblingBatch } from '../../writes/writer';
import type { BatchedSave } from '../association-types';
import type { DatabaseSession } from '../database';
import type { Table } from '../model/table';
import { type RecordState, stateOf } from '../record-state';
import type { AnyRecord } from '../types';
import { isPlainTable, mayForgoSavepoint } from './batch-rules';
import { type HeldInsert, insertHeld } from './held-inserts';
import { inLockOrder } from './lock-order';

/** Bounds the saves that are under way at once. */
const MOST_HELD = 200;
const WAITED_FOR_SIBLING =
  "If a layer waits for the save of a sibling, it is not batchable: leave out that trait, and AutosavesChildren's batch option.";

interface Increment {
  by: number;
  /** The records in memory that stand for the row. */
  readonly copies: Set<RecordState>;
  readonly apply: (by: number, copies: RecordState[]) => Promise<void>;
}

/** The batch that is open in this very transaction. A savepoint inside it has none, since it could be rolled back alone. */
export function batchIn({ current }: DatabaseSession): WriteBatch | undefined {
  return current?.batch as WriteBatch | undefined;
}

/**
 * Gathers the writes of several new records' saves: one `INSERT` on PostgreSQL, and one `UPDATE` for each counter.
 */
export class WriteBatch implements SiblingBatch {
  failure: ErrorOptions | undefined;
  readonly #session: DatabaseSession;
  readonly #isForced: boolean;
  readonly #transaction: Transaction;
  readonly #outer: SiblingBatch | undefined;
  readonly #results: Promise<boolean>[] = [];
  readonly #saves = new PausedSaves<Partial<HeldInsert>, boolean>((_, outcome) => outcome);
  readonly #parents = new Map<string, { readonly rowId: string; readonly counters: Map<string, Increment> }>();
  /** The decorated record whose layers are running, until they call the bare `save`. */
  #entering: AnyRecord | undefined;

  constructor(session: DatabaseSession, isForced: boolean) {
    if (!session.current) throw invalidArgument('rollsBackOnError needs a transaction. Call flush inside atomically.');
    this.#session = session;
    this.#isForced = isForced;
    this.#transaction = session.current;
    this.#outer = this.#transaction.batch;
    this.#transaction.batch = this;
  }

  mayGather(table: Table): MaybePromise<boolean> {
    return this.#isForced || isPlainTable(this.#session, table);
  }

  covering(call: LayerCall, hasWork: boolean): this | undefined {
    return this.#entering && mayForgoSavepoint(this.#entering, call, hasWork) ? this : undefined;
  }

  /** Starts the save, and waits until that has ended or is held at the record's insert. */
  add(next: BatchedSave): Promise<unknown> {
    // SQLite has no round trip to spare, so each save runs to its end there.
    if (this.#session.dialect === 'sqlite') return this.#start(next);
    const saves = this.#saves;
    if (saves.count >= MOST_HELD) return this.#release().then(() => this.add(next));
    const state = stateOf(next.record);
    const started = saves.start({ state }, () => this.#start(next));
    // Only a layer that waits for a held sibling could wait for ever.
    if (saves.count === 0 || saves.running === undefined) return started;
    const limitMs = this.#session.waitTimeoutMs;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        saves.running = undefined;
        reject(waitedTooLong(`a ${state.model.name} to join a batch`, limitMs, WAITED_FOR_SIBLING));
      }, limitMs);
      started.finally(() => clearTimeout(timer)).then(resolve, reject);
    });
  }

  /** The model's validator runs next, and an `atomically` of its own must not pass for the innermost layer's. */
  noteBareSave(state: RecordState): void {
    if (this.#entering && stateOf(this.#entering) === state) this.#entering = undefined;
  }

  /** For the record whose save is running: gives whether the batch has inserted it, or it must go on alone. */
  hold(state: RecordState, isOutdated: () => boolean): Promise<boolean> | undefined {
    const save = this.#saves.running;
    if (save?.state !== state) return undefined;
    Object.assign(save, { isOutdated, chain: new AsyncResource('bedeck.save'), isInserted: false });
    return this.#saves.pause();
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
    this.#transaction.batch = this.#outer;
    if (this.failure && !(await Promise.all(this.#results)).includes(false)) throw swallowedError(this.failure);
    for (const { counters } of inLockOrder([...this.#parents.values()]))
      for (const { by, copies, apply } of counters.values()) await apply(by, [...copies]);
  }

  /** Fails the saves that are held, after `add` or `finish` has thrown. The transaction must then be rolled back. */
  async abandon(error: unknown): Promise<void> {
    this.#transaction.batch = this.#outer;
    await this.#saves.fail(error);
  }

  #start(next: BatchedSave): Promise<boolean> {
    this.#entering = next.record;
    const result = promiseOf(() => next.save());
    this.#results.push(result);
    return result;
  }

  async #release(): Promise<void> {
    await insertHeld(this.#saves.items as HeldInsert[]);
    await this.#saves.resume(({ isInserted }) => isInserted!);
  }
}

function swallowedError(failure: ErrorOptions): BedeckError {
  return new BedeckError(
    'DECORATOR_CONTRACT_BROKEN',
    'A batchable layer carried on after an atomically had failed or given false. A batch cannot undo that part alone, ' +
      "so the whole save is rolled back. Pass the failure on, or take batchable out of the layer's '~traits'.",
    failure,
  );
}
