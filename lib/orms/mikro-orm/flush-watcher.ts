import type { EntityManager, EventSubscriber } from '@mikro-orm/core';
import { CallValue } from '../../writes/calls/call-context';
import { checkMembers } from '../driver-tools/check-members';
import { bareEntity } from '../layers/stand-in';
import type { ActiveUseCase } from '../orm-host';
import type { Patches } from '../driver-tools/patches';
import { DecoratedFlush } from './decorated-flush';
import { MikroAccess } from './mikro-access';
import { PERSISTER_METHODS, watchPersister } from './statements/watch-persister';
import type { Context, Groups, MikroHost } from './types';

interface Caller {
  readonly useCase: ActiveUseCase | undefined;
}

/** MikroORM runs the flushes that wait for one unit of work in the call chain of the first. */
interface Callers {
  readonly waiting: Set<Caller>;
  present?: Caller;
}

/** Puts the current use case around each flush of one ORM's entity managers. */
export class FlushWatcher {
  readonly #host: MikroHost;
  readonly #guardBuilder: (builder: unknown) => unknown;
  readonly #managers = new WeakSet<EntityManager>();
  readonly #callers = new WeakMap<object, Callers>();
  readonly #hasNoTransaction = new CallValue<boolean>();
  readonly #subscriber: EventSubscriber = { onFlush: ({ em }) => this.#noteFlush(em) };

  constructor(host: MikroHost, em: EntityManager, guardBuilder: (builder: unknown) => unknown) {
    [this.#host, this.#guardBuilder] = [host, guardBuilder];
    const { unitOfWork } = new MikroAccess(host, em).fork();
    checkMembers(
      unitOfWork,
      methods(['persistToDatabase', 'getChangeSetPersister', 'getExtraUpdates', 'getCollectionUpdates']),
    );
    checkMembers(unitOfWork.getChangeSetPersister(), methods(PERSISTER_METHODS));
    this.#watchManager(em, host.patches.wrap.bind(host.patches));
    // This reaches the forks that were made before now.
    const events = em.getEventManager();
    events.registerSubscriber(this.#subscriber);
    host.patches.onRemove(() =>
      (events as { getSubscribers?(): Set<object> }).getSubscribers?.().delete(this.#subscriber),
    );
  }

  #watchManager(em: EntityManager, wrap: Patches['wrap']): void {
    const host = this.#host;
    this.#managers.add(em);
    wrap(em, 'flush', async (self, proceed, ...args: unknown[]) => {
      const [{ waiting }, caller] = [this.#callersOf(self.getContext()), { useCase: host.useCase }];
      waiting.add(caller);
      const flush = () => proceed(...args).finally(() => waiting.delete(caller));
      // The effects of a hook's own flush wait behind those of the statements before it, as they would in a transaction.
      return this.#hasNoTransaction.current ? flush() : host.thenEffects(flush);
    });
    for (const name of ['commit', 'transactional'])
      wrap(em, name, (_em, proceed, ...args: unknown[]) => host.thenEffects(() => proceed(...args)));
    for (const name of ['persist', 'remove'])
      wrap(em, name, (_em, proceed, given: unknown) =>
        proceed(Array.isArray(given) ? given.map(bareEntity) : bareEntity(given)),
      );
    // The first releases of version 6 do not ask the driver for it.
    wrap(em, 'createQueryBuilder', (_em, proceed, ...args: unknown[]) => this.#guardBuilder(proceed(...args)));
    wrap(em, 'fork', (_em, proceed, options?: { freshEventManager?: boolean }) => {
      const fork = proceed(options) as unknown as EntityManager;
      if (options?.freshEventManager) fork.getEventManager().registerSubscriber(this.#subscriber);
      if (!this.#managers.has(fork)) this.#watchManager(fork, host.patches.wrapBriefly.bind(host.patches));
      return fork;
    });
  }

  #noteFlush(em: EntityManager): void {
    if (this.#host.patches.isRemoved) return;
    const callers = this.#callersOf(em);
    const [caller = { useCase: this.#host.useCase }] = callers.waiting;
    callers.waiting.delete(caller);
    callers.present = caller;
  }

  /** No event stands around the statements of a flush, or tells of their failure, so this wraps the method that runs them. */
  #callersOf(em: EntityManager): Callers {
    const access = new MikroAccess(this.#host, em);
    const known = this.#callers.get(access.unitOfWork);
    if (known) return known;
    const callers: Callers = { waiting: new Set() };
    this.#callers.set(access.unitOfWork, callers);
    watchPersister(access);
    this.#host.patches.wrapBriefly(
      access.unitOfWork,
      'persistToDatabase',
      (_unit, proceed, groups: Groups, context: Context | undefined) => {
        const useCase = callers.present?.useCase;
        const persist = (inner: Context | undefined) => proceed(groups, inner);
        return useCase ? useCase.during(() => this.#persist(em, useCase, groups, context, persist)) : persist(context);
      },
    );
    return callers;
  }

  #persist(
    em: EntityManager,
    useCase: ActiveUseCase,
    groups: Groups,
    context: Context | undefined,
    persist: (context: Context | undefined) => Promise<unknown>,
  ): Promise<unknown> {
    const host = this.#host;
    const flush = new DecoratedFlush(new MikroAccess(host, em), groups, useCase);
    const persistInTurn = () => {
      flush.check();
      return host.inTurn((handle) => persist(handle.context));
    };
    // MikroORM gives its own transaction to the entity manager only in the method that this stands around.
    const transaction = !context ? 'onDemand' : em.isInTransaction() ? 'now' : 'begun';
    if (context) em.setTransactionContext(context);
    const together = () =>
      host.together(transaction, async (batch) => {
        await flush.enter(batch);
        await persistInTurn();
      });
    return this.#hasNoTransaction.during(!context, () =>
      host.aroundWrite({ context, em, isFlushing: true }, undefined, flush.isEmpty ? persistInTurn : together),
    );
  }
}

function methods(names: readonly string[]): Record<string, 'function'> {
  return Object.fromEntries(names.map((name) => [name, 'function']));
}
