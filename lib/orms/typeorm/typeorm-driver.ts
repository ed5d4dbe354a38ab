import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { endedError } from '../../database/transaction';
import { BedeckError } from '../../errors/bedeck-error';
import { invalidArgument } from '../../errors/checks';
import { hasMethod } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { checkMembers } from '../driver-tools/check-members';
import { clientLike, rowsFromClient } from '../job-hosts/side-connection';
import type { OrmDriver } from '../orm-driver';
import type { OrmHost } from '../orm-host';
import type { Patches } from '../driver-tools/patches';
import type { EntityClass, NativeOptions } from '../types';
import { guardBuilders, guardClearing } from './bulk-guard';
import { entityClassIn } from './entity-class';
import { RunnerWatcher } from './runner-watcher';
import { unheard } from './runner-copies';
import { interceptWrite } from './writing/intercept-write';
import { MODES } from './writing/mode';
import { EVENT_METHODS } from './writing/paused-call';

const SQLITE_TYPES = ['sqlite', 'better-sqlite3', 'sqljs'];
const RELEASED_ERRORS = ['QueryRunnerAlreadyReleasedError', 'QueryRunnerProviderAlreadyReleasedError'];
const IDLE_POLL_MS = 5;

/** A handle is an `EntityManager`, and a connection a `QueryRunner`. On SQLite, all managers share one runner. */
export class TypeOrmDriver implements OrmDriver<EntityManager> {
  readonly dialect: string;
  readonly outside: EntityManager;
  host!: OrmHost<EntityManager>;
  readonly #source: DataSource;
  readonly #watchers = new WeakMap<QueryRunner, RunnerWatcher>();

  constructor(source: DataSource) {
    const { type } = source.options;
    this.dialect = SQLITE_TYPES.includes(type) ? 'sqlite' : type;
    this.outside = source.manager;
    this.#source = source;
  }

  install(host: OrmHost<EntityManager>): void {
    const { patches } = (this.host = host);
    const sample = this.#source.driver.createQueryRunner('master');
    checkMembers(sample, { broadcaster: 'object', isTransactionActive: 'boolean' });
    for (const name of ['broadcast', ...EVENT_METHODS]) checkMembers(sample.broadcaster, { [name]: 'function' });
    this.#watchManager(this.outside, patches.wrap.bind(patches));
    const watched = patches.byPrototype<EntityManager>((prototype) =>
      this.#watchManager(prototype, patches.wrapBriefly.bind(patches)),
    );
    guardBuilders(host, this.#source);
    patches.wrap(this.#source, 'createEntityManager', (_source, proceed, runner?: QueryRunner) => {
      const manager = watched(proceed(runner) as unknown as EntityManager);
      if (runner) guardClearing(host, runner, this.dialect === 'sqlite');
      // A transaction that is begun by hand must be seen from its start.
      if (this.dialect === 'sqlite' && runner) this.#watcherOf(manager);
      return manager;
    });
  }

  classFor(given: unknown): EntityClass<object> {
    return entityClassIn(this.#source, given);
  }

  handleOf(given: unknown): EntityManager {
    const manager = hasMethod(given, 'startTransaction') ? (given as QueryRunner).manager : given;
    if (hasMethod(manager, 'getRepository')) return manager as EntityManager;
    throw invalidArgument(
      `afterCommit expects the transaction's EntityManager or QueryRunner first. Got ${describeValue(given)}.`,
    );
  }

  nativeOf(manager: EntityManager): EntityManager {
    return manager;
  }

  connectionOf(manager: EntityManager): QueryRunner | undefined {
    return this.#watcherOf(manager)?.runner;
  }

  isInTransaction(manager: EntityManager): boolean {
    return this.#watcherOf(manager)?.isCallerInTransaction === true;
  }

  transaction<Result>(manager: EntityManager, work: (inner: EntityManager) => Promise<Result>): Promise<Result> {
    return manager.transaction(work);
  }

  async query(manager: EntityManager, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
    if (this.dialect === 'postgres') return rowsFromClient(await this.clientOf(manager), sql, parameters);
    return (await unheard(this.connectionOf(manager)!).query(sql, [...parameters], true)).records as unknown[];
  }

  async clientOf({ queryRunner }: EntityManager): Promise<Client> {
    // The connection of a released runner is some other caller's by now.
    if (queryRunner!.isReleased) throw endedError();
    return (await queryRunner!.connect()) as Client;
  }

  openClient(): Promise<Client> {
    checkMembers(this.#source.driver, { master: 'object' });
    return clientLike(Reflect.get(this.#source.driver, 'master'));
  }

  /** Other transactions hold the runner's turn, which the caller will wait for in any case. */
  async untilIdle(): Promise<void> {
    while (this.#watcherOf(this.outside)!.isInManualTransaction) await sleep(IDLE_POLL_MS);
  }

  explainFailure(cause: unknown): unknown {
    if (!RELEASED_ERRORS.includes((cause as Error | undefined)?.name ?? '')) return cause;
    return new BedeckError(
      'TRANSACTION_ENDED',
      "An effect used the manager of the transaction that has just ended. Use the data source's own manager. " +
        'With @nestjs-cls/transactional, put the work in txHost.withoutTransaction(() => ...).',
      { cause },
    );
  }

  /** Runs `work` with a runner, as TypeORM's own writes have one: on the primary, and with the caller's `data`. */
  onRunner<Result>(
    options: NativeOptions | undefined,
    work: (runner: QueryRunner) => Promise<Result>,
  ): Promise<Result> {
    const { host } = this;
    const held = host.handle.queryRunner;
    const run = async () => {
      const runner = held ?? this.#source.createQueryRunner();
      const { data } = runner;
      if (options?.data) runner.data = options.data;
      try {
        return await host.aroundWrite(runner.manager, options, () => work(runner));
      } finally {
        runner.data = data;
        if (!held) await runner.release();
      }
    };
    return this.thenEffects(host.handle, run);
  }

  /** An effect may need a connection, so on a runner that the caller still holds, only its `release` can wait for one. */
  thenEffects<Result>(manager: EntityManager, call: () => Promise<Result>): Promise<Result> {
    return manager.queryRunner && this.dialect !== 'sqlite' ? call() : this.host.thenEffects(call);
  }

  #watchManager(manager: EntityManager, wrap: Patches['wrap']): void {
    wrap(manager, 'transaction', (self, proceed, ...args: unknown[]) => {
      const place = args.findIndex((arg) => typeof arg === 'function');
      if (place === -1) return proceed(...args);
      const work = args[place] as (inner: EntityManager) => Promise<unknown>;
      const start = (inside: typeof work) => proceed(...args.with(place, inside));
      return this.thenEffects(self, () => this.host.aroundTransaction(self, start, work));
    });
    for (const mode of MODES)
      wrap(manager, mode, (self, proceed, ...args: unknown[]) => interceptWrite(this, self, mode, args, proceed));
  }

  #watcherOf(manager: EntityManager): RunnerWatcher | undefined {
    const isShared = this.dialect === 'sqlite';
    const runner = manager.queryRunner ?? (isShared ? this.#source.driver.createQueryRunner('master') : undefined);
    if (!runner) return undefined;
    let watcher = this.#watchers.get(runner);
    if (!watcher) this.#watchers.set(runner, (watcher = new RunnerWatcher(this.host, runner, isShared)));
    return watcher;
  }
}
