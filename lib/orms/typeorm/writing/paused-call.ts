import { AsyncResource } from 'node:async_hooks';
import type { EntityManager, EntityMetadata, EntityTarget, FindManyOptions, ObjectLiteral, QueryRunner } from 'typeorm';
import type { ReadRequest } from '../rows/row-reads';
import type { Statements } from './statements';

const ACTIONS = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'];
export const EVENT_METHODS = ['Before', 'After'].flatMap((time) =>
  ACTIONS.map((what) => `broadcast${time}${what}Event`),
);

const ABANDONED = new Error(
  'Bedeck stopped this call before it wrote, to plan it again or at the wish of a decorator.',
);

type Read = (request: ReadRequest) => Promise<ObjectLiteral[]>;

/** One row's event. An orphan or a join row has no entity. */
export type RowEvent = readonly [
  method: string,
  metadata: EntityMetadata,
  entity: ObjectLiteral | undefined,
  ...more: unknown[],
];

/** TypeORM has announced what it is going to write, or what it has written, and waits for its listeners. */
export interface Pause {
  readonly isBefore: boolean;
  readonly events: RowEvent[];
  /** TypeORM's tally of listeners. If any has run, it compares the entities with their rows again. */
  readonly tally: { count: number; promises: Promise<unknown>[] };
}

/**
 * One of TypeORM's own calls of `save` or its like, which stops each time that it announces its rows. It runs on a
 * stand-in for a query runner, so while it waits it holds no connection and has begun no transaction.
 */
export class PausedCall {
  /** Nothing once the call has ended. */
  pause: Pause | undefined;
  /** Whether TypeORM would begin a transaction, if it were in none. */
  wantsTransaction = false;
  #runner: QueryRunner | undefined;
  /** The call chain that it goes on in. That is inside the layers, and the one that it began in is not. */
  #chain: AsyncResource | undefined;
  #paused: (() => void) | undefined;
  #goOn: ((failure?: Promise<never>) => void) | undefined;
  #end: Promise<unknown> = Promise.resolve();

  /** `call` has TypeORM write with the manager that it is given. This resolves at the first pause, or at the end. */
  start(
    manager: EntityManager,
    call: (manager: EntityManager) => Promise<unknown>,
    read: Read,
    statements: Statements,
  ): Promise<unknown> {
    const queryRunner = this.#standInRunner(manager, read, statements);
    this.#end = call(Object.create(manager, { queryRunner: { value: queryRunner } }) as EntityManager);
    return this.#nextPause();
  }

  /** Gives this pause's events to the application's listeners and subscribers, as TypeORM would have. */
  async announce({ broadcaster }: QueryRunner): Promise<void> {
    const { events, tally } = this.pause!;
    tally.promises = [];
    for (const [method, ...args] of events)
      Reflect.apply(broadcaster[method as 'broadcast'], broadcaster, [tally, ...args]);
    await Promise.all(tally.promises);
  }

  resume(runner: QueryRunner): Promise<unknown> {
    [this.#runner, this.#chain, this.pause] = [runner, new AsyncResource('bedeck'), undefined];
    this.#goOn!();
    return this.#nextPause();
  }

  abandon(): void {
    if (this.pause) this.#goOn!(Promise.reject(ABANDONED));
    this.pause = undefined;
  }

  #nextPause(): Promise<unknown> {
    return Promise.race([this.#end, new Promise<void>((resolve) => (this.#paused = resolve))]);
  }

  #hear(tally: Pause['tally'], event: RowEvent): void {
    if (this.pause?.tally !== tally) {
      this.pause = { isBefore: event[0].startsWith('broadcastBefore'), events: [], tally };
      tally.promises.push(new Promise((resolve) => (this.#goOn = resolve)));
      this.#paused!();
    }
    this.pause.events.push(event);
  }

  #standInRunner(manager: EntityManager, read: Read, statements: Statements): object {
    const { connection } = manager;
    const inChain = <Result>(work: () => Result) => this.#chain!.runInAsyncScope(work);
    const hear =
      (method: string) =>
      (tally: Pause['tally'], metadata: EntityMetadata, entity: ObjectLiteral, ...more: unknown[]) =>
        this.#hear(tally, [method, metadata, entity, ...more]);
    return {
      connection,
      dataSource: connection,
      isTransactionActive: false,
      startTransaction: () => (this.wantsTransaction = true),
      commitTransaction: () => undefined,
      rollbackTransaction: () => undefined,
      query: (...args: Parameters<QueryRunner['query']>) => inChain(() => this.#runner!.query(...args)),
      broadcaster: Object.fromEntries(EVENT_METHODS.map((method) => [method, hear(method)])),
      manager: {
        getRepository: (target: EntityTarget<ObjectLiteral>) => readerFor(connection.getMetadata(target), read),
        createQueryBuilder: () => statements.builderOn(this.#runner!, inChain),
        merge: (target: EntityTarget<ObjectLiteral>, entity: ObjectLiteral, generated: ObjectLiteral) => {
          statements.noteEntityOf(generated, entity);
          return manager.merge(target, entity, generated);
        },
      },
    };
  }
}

/** As much of a repository as TypeORM uses to load the rows that it may write. */
function readerFor(metadata: EntityMetadata, read: Read): object {
  return {
    createQueryBuilder: () => ({
      setFindOptions: (options: FindManyOptions<ObjectLiteral>) => ({
        whereInIds: (ids: ObjectLiteral[]) => ({ getMany: () => read({ metadata, options, ids }) }),
      }),
    }),
  };
}
