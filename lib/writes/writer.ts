import type { PendingWork } from '../support/pending-work';
import { isObject } from '../support/type-tests';
import type { Backlog } from './effects/backlog';
import type { Effect } from './effects/effect';
import type { Journal } from './effects/journal';
import type { LayerCall } from './calls/layer-calls';
import type { Persistent } from './types';

/** On a record, bare or decorated: its `Writer`. */
export const WRITER: unique symbol = Symbol.for('bedeck.writer');

/** What stands behind every decorated form of one record, and calls `reportWrite` for each of its writes. */
export interface Writer {
  readonly database: Persistent['database'];
  readonly session: Transactions;
  /** For an entity, whose own columns may hide them: the members of `Persistent`. */
  readonly members?: Persistent;
  /** The `RecordTools` of one of its forms. */
  toolsFor(record: object): object;
  /** How many calls have an attachment on it. */
  attachmentCount: number;
  /** The effects of its committed writes that have yet to start. */
  backlog: Backlog<Effect> | undefined;
}

/** One database's transactions, as far as effects need to know them. */
export interface Transactions {
  /** The transaction or savepoint that this call chain is in. */
  readonly current: OpenTransaction | undefined;
  /** The committed effects of the ORM's call that this call chain is in, if it is in one. */
  readonly backlog?: Backlog<Effect> | undefined;
  /** Takes over committed effects that must wait for the end of an ORM's call, and gives whether it has. */
  postpone?(effects: readonly Effect[]): boolean;
  /** Calls `effect.callback` apart from any of these transactions. */
  runEffect(effect: Effect): unknown;
}

export interface OpenTransaction {
  readonly journal: Journal;
  /** 0 for the outermost. */
  readonly depth: number;
  /** It does not commit until these have ended. */
  readonly unfinishedSaves: PendingWork;
  batch?: SiblingBatch | undefined;
}

/** The saves of new siblings, which overlap and so cannot each have a nested transaction. */
export interface SiblingBatch {
  /** Gives the batch if an `atomically` of this call is to run in its transaction, and to note a failure there. */
  covering(call: LayerCall, hasWork: boolean): SiblingBatch | undefined;
  failure: ErrorOptions | undefined;
}

export function writerOf(record: unknown): Writer | undefined {
  return isObject(record) ? (record as { [WRITER]?: Writer })[WRITER] : undefined;
}

/**
 * Where to read a record's `isNew`, `changes`, `errors` and `database`. That is the record itself, except that another
 * ORM's entity may have a column of such a name.
 *
 * @example
 * if (membersOf(this.#user).isNew) this.#user.role = 'member';
 */
export function membersOf(record: Persistent): Pick<Persistent, 'isNew' | 'changes' | 'errors' | 'database'> {
  return writerOf(record)?.members ?? record;
}
