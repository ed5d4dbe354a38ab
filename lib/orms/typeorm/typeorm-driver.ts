import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { DialectName } from '../../database/drivers/driver';
import type { Effect } from '../../writes/effect';
import { clientLike, rowsFromClient } from '../job-hosts/side-connection';
import type { OrmDriver } from '../orm-driver';
import { OrmSession } from '../orm-session';
import { runCommitted } from '../orm-transactions';
import { RunnerWatcher } from './runner-watcher';

const SQLITE_TYPES = ['sqlite', 'better-sqlite3', 'sqljs'];
const IDLE_POLL_MS = 5;

/** A handle is an `EntityManager`, and a connection a `QueryRunner`. On SQLite, all managers share one runner. */
export class TypeOrmDriver implements OrmDriver<EntityManager> {
  readonly dialect: DialectName | undefined;
  readonly session: OrmSession<EntityManager> = new OrmSession(this);
  readonly #watchers = new WeakMap<QueryRunner, RunnerWatcher>();

  constructor(private readonly source: DataSource) {
    const { type } = source.options;
    this.dialect = type === 'postgres' ? type : SQLITE_TYPES.includes(type) ? 'sqlite' : undefined;
  }

  get outside(): EntityManager {
    return this.source.manager;
  }

  connectionOf(manager: EntityManager): QueryRunner | undefined {
    return this.#watcherOf(manager)?.runner;
  }

  isInTransaction(manager: EntityManager): boolean {
    return this.#watcherOf(manager)?.isCallerInTransaction === true;
  }

  nativeOf(manager: EntityManager): EntityManager {
    return manager;
  }

  transaction<Result>(manager: EntityManager, work: (inner: EntityManager) => Promise<Result>): Promise<Result> {
    return manager.transaction(work);
  }

  /** Stands around TypeORM's `transaction`, which `start` calls. The effects run once that has let its connection go. */
  async aroundTransaction(
    manager: EntityManager,
    start: (work: (inner: EntityManager) => Promise<unknown>) => Promise<unknown>,
    work: (inner: EntityManager) => Promise<unknown>,
  ): Promise<unknown> {
    const { session } = this;
    const joined = manager === session.context?.handle ? session.joinBatch(() => work(manager)) : undefined;
    if (joined) return joined;
    const watcher = this.#watcherOf(manager);
    const effects: Effect[] = [];
    const result = await session.turns.take(watcher?.runner, () => {
      const isOutermost = !watcher?.runner.isTransactionActive;
      return start((inner) => {
        if (isOutermost && (!watcher || watcher.isShared)) this.#watcherOf(inner)!.handEffectsTo = effects;
        return session.within(inner, () => work(inner));
      });
    });
    await runCommitted(effects);
    return result;
  }

  /**
   * Calls `then` once `write` has stored its rows. With no transaction around it, that is at its own commit, after which
   * it may still throw.
   */
  async write(manager: EntityManager, write: (on: EntityManager) => Promise<unknown>, then: () => void): Promise<void> {
    if (this.isInTransaction(manager)) return write(manager).then(then);
    await this.onPrimary(manager, async (on) => {
      const watcher = this.#watcherOf(on)!;
      watcher.onCommit = then;
      try {
        await write(on);
        watcher.onCommit?.();
      } finally {
        watcher.onCommit = undefined;
      }
    });
  }

  /** Gives `work` a manager that has a connection. One with none would read from a replica. */
  async onPrimary<Result>(manager: EntityManager, work: (on: EntityManager) => Promise<Result>): Promise<Result> {
    if (this.#watcherOf(manager)) return work(manager);
    const runner = this.source.createQueryRunner('master');
    return work(runner.manager).finally(() => runner.release());
  }

  async query(manager: EntityManager, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    const runner = this.connectionOf(manager)!;
    if (this.dialect === 'postgres') return rowsFromClient((await runner.connect()) as Client, sql, parameters);
    return (await runner.query(sql, [...parameters], true)).records as unknown[];
  }

  openClient(): Promise<Client> {
    return clientLike(Reflect.get(this.source.driver, 'master'));
  }

  /** Other transactions hold the runner's turn, which the caller will wait for in any case. */
  async untilIdle(): Promise<void> {
    while (this.#watcherOf(this.outside)!.isInManualTransaction) await sleep(IDLE_POLL_MS);
  }

  #watcherOf(manager: EntityManager): RunnerWatcher | undefined {
    const isShared = this.dialect === 'sqlite';
    const runner = manager.queryRunner ?? (isShared ? this.#sharedRunner() : undefined);
    if (!runner) return undefined;
    let watcher = this.#watchers.get(runner);
    if (!watcher) this.#watchers.set(runner, (watcher = new RunnerWatcher(this.session, runner, isShared)));
    return watcher;
  }

  #sharedRunner(): QueryRunner {
    return (
      (Reflect.get(this.source.driver, 'queryRunner') as QueryRunner | undefined) ?? this.source.createQueryRunner()
    );
  }
}
