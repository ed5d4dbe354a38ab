import { BedeckError } from '../../errors/bedeck-error';
import { PausedSaves } from '../../support/paused-saves';
import { messageOf } from '../../support/wording';
import { listenersOf } from '../../writes/calls/listeners';
import type { OpenEntity } from '../orm-driver';
import type { DecoratedWrite, EntityBatch } from '../orm-host';
import type { OrmSession } from '../orm-session';
import type { Scope } from '../scope';
import { EntityState } from './entity-state';
import { whileOpen } from './open-entities';

const ignore = () => undefined;
const rankOf = (state: EntityState) => state.firstWriteAt ?? Number.MAX_SAFE_INTEGER;

/**
 * Where the ORM writes many entities in one go, the innermost call of each waits for that, and then they go on one by
 * one. Their savepoints could not overlap, so until then they have none: they share the batch's transaction, and any
 * failure is that of the whole batch.
 */
export class Batch implements EntityBatch {
  readonly #session: OrmSession;
  readonly #states = new Map<object, EntityState>();
  readonly #saves = new PausedSaves<EntityState, EntityState['success']>((state, outcome) =>
    this.#finish(state, outcome),
  );
  #scope: Scope | undefined;
  #begun: Promise<void> | undefined;
  /** Ends a transaction that was opened on demand, as `outcome` ends. */
  #end: ((outcome: Promise<void>) => Promise<void>) | undefined;
  #caught: { readonly error: unknown } | undefined;

  constructor(session: OrmSession, hasTransaction: boolean) {
    this.#session = session;
    if (hasTransaction) this.#begun = Promise.resolve();
  }

  /** Whether an entity's layers are on their way to the innermost call. */
  get isGathering(): boolean {
    return this.#saves.running !== undefined;
  }

  async run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    const session = this.#session;
    const outcome = whileOpen(session, this.#states, () => session.inScope({ batch: this }, () => this.#run(work)));
    await outcome.catch(ignore);
    return this.#end ? this.#end(outcome) : outcome;
  }

  enter(write: DecoratedWrite): Promise<OpenEntity | undefined> {
    const { subject, onInnermost } = write;
    const state = new EntityState(this.#session, subject);
    this.#states.set(subject.entity, state);
    const perform = onInnermost ? () => (onInnermost(), this.#pause(state)) : this.#pause;
    return this.#saves.start(state, () => state.callLayers(write, perform));
  }

  begin(): Promise<void> {
    return (this.#begun ??= this.#openTransaction());
  }

  /** Runs the work of a transaction that a layer opens before the ORM's write, in that of the batch. */
  async join<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.begin();
    const session = this.#session;
    const { handle, wasInTransaction, isInSavepoint, turn } = this.#scope!;
    try {
      // The caller may have a copy of the batch's scope from before the transaction was opened.
      if (session.handle === handle) return await work();
      return await session.inScope({ handle, wasInTransaction, isInSavepoint, turn }, work);
    } catch (error) {
      this.#caught ??= { error };
      throw error;
    }
  }

  readonly #pause = (state: EntityState): Promise<EntityState['success']> => {
    state.keptListeners = listenersOf(state).slice();
    return this.#saves.pause();
  };

  async #run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    this.#scope = this.#session.scope;
    try {
      await work(this);
      await this.#saves.resume(({ success }) => success, rankOf);
    } catch (error) {
      throw await this.#saves.fail(error);
    }
    if (!this.#caught) return;
    throw new BedeckError(
      'TRANSACTION_ABORTED',
      `A decorator caught the failure of a transaction, which cannot be undone alone while several entities are written together: ${messageOf(this.#caught.error)}`,
      { cause: this.#caught.error },
    );
  }

  async #finish(state: EntityState, outcome: Promise<unknown>): Promise<void> {
    state.keptListeners = undefined;
    try {
      await state.end(outcome);
    } finally {
      this.#states.delete(state.subject.entity);
    }
  }

  /** The layers that are waiting already must be in it too, so it changes the scope that they all share. */
  #openTransaction(): Promise<void> {
    const session = this.#session;
    return new Promise((opened, failed) => {
      const holdOpen = () =>
        new Promise<void>((end) => {
          const { handle, wasInTransaction, isInSavepoint, turn } = session.scope;
          Object.assign(this.#scope!, { handle, wasInTransaction, isInSavepoint, turn });
          this.#end = (outcome) => (end(outcome), transaction);
          opened();
        });
      const transaction = session.within(this.#scope!.handle, () => session.transaction(holdOpen));
      transaction.catch(failed);
    });
  }
}
