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
  readonly resume: (failure?: Promise<never>) => void;
  readonly outcome: Promise<void>;
}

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
  readonly #waiting: Waiting[] = [];
  #scope: Scope | undefined;
  #begun: Promise<void> | undefined;
  /** Ends a transaction that was opened on demand, as `outcome` ends. */
  #end: ((outcome: Promise<void>) => Promise<void>) | undefined;
  #caught: { readonly error: unknown } | undefined;
  #arrive: ((resume: Waiting['resume'] | undefined) => void) | undefined;

  constructor(session: OrmSession, hasTransaction: boolean) {
    this.#session = session;
    if (hasTransaction) this.#begun = Promise.resolve();
  }

  async run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    const session = this.#session;
    const outcome = whileOpen(session, this.#states, () => session.inScope({ batch: this }, () => this.#run(work)));
    await outcome.catch(() => undefined);
    return this.#end ? this.#end(outcome) : outcome;
  }

  async enter(write: DecoratedWrite): Promise<OpenEntity | undefined> {
    const { entity } = write.subject;
    const state = new EntityState(this.#session, write.subject);
    this.#states.set(entity, state);
    this.isGathering = true;
    const arrived = new Promise<Waiting['resume'] | undefined>((resolve) => (this.#arrive = resolve));
    const { onInnermost } = write;
    const outcome = state.runLayers(write, onInnermost ? () => (onInnermost(), this.#wait(state)) : this.#wait);
    try {
      const resume = await Promise.race([arrived, outcome]);
      if (resume) this.#waiting.push({ state, resume, outcome });
      else this.#states.delete(entity);
      return resume ? state : undefined;
    } finally {
      this.isGathering = false;
    }
  }

  begin(): Promise<void> {
    return (this.#begun ??= this.#openTransaction());
  }

  /** Runs the work of a transaction that a layer opens before the ORM's write, in that of the batch. */
  async join<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.begin();
    try {
      return await work();
    } catch (error) {
      this.#caught ??= { error };
      throw error;
    }
  }

  readonly #wait = (state: EntityState): Promise<void> => {
    state.keptListeners = listenersOf(state);
    return new Promise<void>(this.#arrive!);
  };

  async #run(work: (batch: EntityBatch) => Promise<void>): Promise<void> {
    this.#scope = this.#session.scope;
    const waiting = this.#waiting;
    try {
      await work(this);
      waiting.sort((left, right) => left.state.firstWriteAt - right.state.firstWriteAt).reverse();
      for (let next; (next = waiting.pop());) await this.#resume(next);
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

  async #resume({ state, resume, outcome }: Waiting, failure?: Promise<never>): Promise<void> {
    state.keptListeners = undefined;
    resume(failure);
    await outcome.finally(() => this.#states.delete(state.subject.entity));
  }

  /** Each waiting layer sees the error. Gives what the first one to make another of it has thrown, or else the same. */
  async #abort(error: unknown): Promise<unknown> {
    let thrown = error;
    for (const waiting of this.#waiting.splice(0).sort((left, right) => left.state.madeAt - right.state.madeAt))
      await this.#resume(waiting, Promise.reject(error)).catch((own) => (thrown = thrown === error ? own : thrown));
    return thrown;
  }

  /** The layers that are waiting already must be in it too, so it changes the scope that they all share. */
  #openTransaction(): Promise<void> {
    const session = this.#session;
    return new Promise((opened, failed) => {
      const holdOpen = () =>
        new Promise<void>((end) => {
          const { handle, wasInTransaction, savepointDepth, turn } = session.scope;
          Object.assign(this.#scope!, { handle, wasInTransaction, savepointDepth, turn });
          this.#end = (outcome) => (end(outcome), transaction);
          opened();
        });
      const transaction = session.within(this.#scope!.handle, () => session.transaction(holdOpen));
      transaction.catch(failed);
    });
  }
}
