import { BedeckError } from '../../errors/bedeck-error';
import { messageOf } from '../../support/wording';
import { listenersOf } from '../../writes/listeners';
import type { OpenEntity } from '../orm-driver';
import type { DecoratedWrite, EntityBatch } from '../orm-host';
import type { OrmSession } from '../orm-session';
import type { Scope } from '../scope';
import { EntityState } from './entity-state';
import { whileOpen } from './open-entities';

interface Waiting {
  readonly state: EntityState;
  readonly resume: Resume;
  readonly outcome: Promise<unknown>;
}

type Resume = (result: EntityState['success'] | Promise<never>) => void;

const ignore = () => undefined;
const rankOf = ({ state }: Waiting) => state.firstWriteAt ?? Number.MAX_SAFE_INTEGER;

/**
 * Where the ORM writes many entities in one go, the innermost call of each waits for that, and then they go on one by
 * one. Their savepoints could not overlap, so until then they have none: they share the batch's transaction, and any
 * failure is that of the whole batch.
 */
export class Batch implements EntityBatch {
  /** Whether an entity's layers are on their way to the innermost call. */
  isGathering = false;
  readonly #session: OrmSession;
  readonly #states = new Map<object, EntityState>();
  /** In the order of their arrival. */
  readonly #waiting = new Set<Waiting>();
  #scope: Scope | undefined;
  #begun: Promise<void> | undefined;
  /** Ends a transaction that was opened on demand, as `outcome` ends. */
  #end: ((outcome: Promise<void>) => Promise<void>) | undefined;
  #caught: { readonly error: unknown } | undefined;
  /** For the entity that is being entered, once it has come to the innermost call. */
  #arrived: Resume | undefined;
  #onArrival: (() => void) | undefined;

  constructor(session: OrmSession, hasTransaction: boolean) {
    this.#session = session;
    if (hasTransaction) this.#begun = Promise.resolve();
  }

  async run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    const session = this.#session;
    const outcome = whileOpen(session, this.#states, () => session.inScope({ batch: this }, () => this.#run(work)));
    await outcome.catch(ignore);
    return this.#end ? this.#end(outcome) : outcome;
  }

  /** All the entities wait at once, and each promise that they keep costs memory. So this makes none that it can spare. */
  async enter(write: DecoratedWrite): Promise<OpenEntity | undefined> {
    const { subject, onInnermost } = write;
    const state = new EntityState(this.#session, subject);
    this.#states.set(subject.entity, state);
    this.isGathering = true;
    const outcome = state.callLayers(write, onInnermost ? () => (onInnermost(), this.#wait(state)) : this.#wait);
    if (this.#arrived) outcome.catch(ignore);
    else await new Promise<unknown>((wake) => void outcome.then((this.#onArrival = wake as () => void), wake));
    const resume = this.#arrived;
    [this.isGathering, this.#arrived, this.#onArrival] = [false, undefined, undefined];
    if (!resume) return this.#finish(state, outcome).then(ignore);
    this.#waiting.add({ state, resume, outcome });
    return state;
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

  readonly #wait = (state: EntityState): Promise<EntityState['success']> => {
    state.keptListeners = listenersOf(state).slice();
    this.#onArrival?.();
    return new Promise((resume) => (this.#arrived = resume));
  };

  async #run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    this.#scope = this.#session.scope;
    try {
      await work(this);
      const due = [...this.#waiting].sort((left, right) => rankOf(left) - rankOf(right)).reverse();
      for (let next = due.pop(); next; next = due.pop()) await this.#resume(next, next.state.success);
    } catch (error) {
      throw await this.#abort(error);
    }
    if (!this.#caught) return;
    throw new BedeckError(
      'TRANSACTION_ABORTED',
      `A decorator caught the failure of a transaction, which cannot be undone alone while several entities are written together: ${messageOf(this.#caught.error)}`,
      { cause: this.#caught.error },
    );
  }

  #resume(waiting: Waiting, result: Parameters<Resume>[0]): Promise<void> {
    this.#waiting.delete(waiting);
    waiting.state.keptListeners = undefined;
    waiting.resume(result);
    return this.#finish(waiting.state, waiting.outcome);
  }

  async #finish(state: EntityState, outcome: Promise<unknown>): Promise<void> {
    try {
      await state.end(outcome);
    } finally {
      this.#states.delete(state.subject.entity);
    }
  }

  /** Each waiting layer sees the error. Gives what the first one to make another of it has thrown, or else the same. */
  async #abort(error: unknown): Promise<unknown> {
    let thrown = error;
    for (const waiting of this.#waiting)
      await this.#resume(waiting, Promise.reject(error)).catch(
        (own: unknown) => (thrown = thrown === error ? own : thrown),
      );
    return thrown;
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
