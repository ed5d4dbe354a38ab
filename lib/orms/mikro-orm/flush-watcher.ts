import type { EntityManager, EventSubscriber } from '@mikro-orm/core';
import { tick } from '../../writes/effect';
import type { ModelDecorators } from '../../writes/model-decorators';
import { bareEntity } from '../entity-view';
import type { Patches } from '../patches';
import { decorateFlush, type Groups } from './decorate-flush';
import type { MikroDriver } from './mikro-driver';
import type { Change } from './mikro-subject';

interface Caller {
  readonly useCase: ModelDecorators | undefined;
}

/** Puts the current use case around each flush of one ORM's entity managers. */
export class FlushWatcher implements EventSubscriber {
  readonly #watched = new WeakSet<object>();
  /** For each unit of work: who is waiting to flush it. MikroORM runs their flushes in the call chain of the first. */
  readonly #callers = new WeakMap<object, Set<Caller>>();
  /** For each unit of work: its present flush. */
  readonly #flushes = new WeakMap<object, Caller & { readonly ownsTransaction: boolean }>();
  readonly #ranks = new WeakMap<object, number>();

  constructor(private readonly driver: MikroDriver) {}

  watchManager(em: EntityManager, wrap: Patches['wrap']): void {
    const { driver } = this;
    const { patches } = driver.session;
    this.#watched.add(em);
    wrap(em, 'flush', async (self, proceed, ...args: unknown[]) => {
      const [uow, caller] = [self.getUnitOfWork(), { useCase: driver.session.useCases.current }];
      const callers = this.#callers.get(uow) ?? new Set();
      this.#callers.set(uow, callers.add(caller));
      return driver.thenEffects(() => proceed(...args).finally(() => callers.delete(caller)));
    });
    for (const name of ['commit', 'transactional'])
      wrap(em, name, (_em, proceed, ...args: unknown[]) => driver.thenEffects(() => proceed(...args)));
    for (const name of ['persist', 'remove'])
      wrap(em, name, (_em, proceed, given: unknown) =>
        proceed(Array.isArray(given) ? given.map(bareEntity) : bareEntity(given)),
      );
    wrap(em, 'fork', (_em, proceed, options: unknown) => {
      const fork = proceed(options) as unknown as EntityManager;
      if (!this.#watched.has(fork)) this.watchManager(fork, patches.wrapBriefly.bind(patches));
      return fork;
    });
  }

  /** No event stands around the statements of a flush, or tells of their failure, so this wraps the method that runs them. */
  onFlush({ em, uow }: { em: EntityManager; uow: object }): void {
    const { session } = this.driver;
    const [caller = { useCase: session.useCases.current }] = this.#callers.get(uow) ?? [];
    this.#callers.get(uow)?.delete(caller);
    this.#flushes.set(uow, { ...caller, ownsTransaction: !em.isInTransaction() });
    if (this.#watched.has(uow)) return;
    this.#watched.add(uow);
    session.patches.wrapBriefly(
      uow,
      'persistToDatabase',
      (_uow, proceed, groups: Groups, context: object | undefined) => {
        const { useCase, ownsTransaction } = this.#flushes.get(uow)!;
        if (!useCase) return proceed(groups, context);
        const handle = { context, em, ownsTransaction: ownsTransaction && context !== undefined };
        const rankOf = (change: Change) => this.#ranks.get(change) ?? 0;
        return session.useCases.during(useCase, () =>
          decorateFlush(session, handle, groups, (inner) => proceed(groups, inner), rankOf),
        );
      },
    );
  }

  afterCreate({ changeSet }: { changeSet?: object }): void {
    this.#ranks.set(changeSet!, tick());
  }

  afterUpdate(event: { changeSet?: object }): void {
    this.afterCreate(event);
  }

  afterDelete(event: { changeSet?: object }): void {
    this.afterCreate(event);
  }
}
