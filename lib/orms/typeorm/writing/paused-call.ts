import { AsyncResource } from 'node:async_hooks';
import type { EntityManager, EntityMetadata, EntityTarget, FindManyOptions, ObjectLiteral, QueryRunner } from 'typeorm';
import type { ReadRequest } from '../rows/row-reads';
import { overlaid } from '../runner-copies';
import type { Statements } from './statements';

const ACTIONS = ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'];
export const EVENT_METHODS = ['Before', 'After'].flatMap((time) =>
  ACTIONS.map((what) => `broadcast${time}${what}Event`),
);

const ABANDONED = new Error(
  'Bedeck stopped this call before it wrote, to plan it again or at the wish of a decorator.',
);

type Read = (request: ReadRequest) => Promise<ObjectLiteral[]>;

/** An orphan or a join row has no entity. */
type EventArguments = [metadata: EntityMetadata, entity: ObjectLiteral | undefined, ...more: unknown[]];

export type RowEvent = readonly [method: string, ...EventArguments];

/** TypeORM's count of the listeners that have run. If any has, it compares the entities with their rows again. */
interface Tally {
  count: number;
  promises: Promise<unknown>[];
}

/** TypeORM has announced what it is going to write, and waits for its listeners. */
export interface Pause {
  readonly events: RowEvent[];
  readonly tally: Tally;
}

/** What a call goes on with, after a pause. */
export interface Resumption {
  readonly runner: QueryRunner;
  readonly hasListeners: boolean;
  /** Comes when the statements have run, and before the listeners that follow them. */
  readonly onWritten: () => void;
}

/**
 * One of TypeORM's own calls of `save` or its like, which stops each time that it announces what it will write. It runs
 * on a stand-in for a query runner, so while it waits it holds no connection and has begun no transaction.
 */
export class PausedCall {
  /** Nothing once the call has ended. */
  pause: Pause | undefined;
  /** Whether TypeORM would begin a transaction, if it were in none. */
  wantsTransaction = false;
  #resumption: Resumption | undefined;
  /** The call chain that it goes on in. That is inside the layers, and the one that it began in is not. */
  #chain: AsyncResource | undefined;
  #written: Tally | undefined;
  #stopped: { resolve(value?: unknown): void; reject(error: unknown): void } | undefined;
  #goOn: ((failure?: Promise<never>) => void) | undefined;

  /** `call` has TypeORM write with the manager that it is given. This resolves at the first pause, or at the end. */
  start(
    manager: EntityManager,
    call: (manager: EntityManager) => Promise<unknown>,
    read: Read,
    statements: Statements,
  ): Promise<unknown> {
    call(overlaid(manager, { queryRunner: this.#standInRunner(manager, read, statements) })).then(
      () => this.#stopped!.resolve(),
      (error: unknown) => this.#stopped!.reject(error),
    );
    return this.#nextStop();
  }

  /** Gives this pause's events to the application's listeners and subscribers, as TypeORM would have. */
  announce({ runner, hasListeners }: Resumption): Promise<unknown> | undefined {
    const { events, tally } = this.pause!;
    tally.promises = [];
    for (const event of hasListeners ? events : []) broadcast(runner, tally, event);
    return tally.promises.length > 0 ? Promise.all(tally.promises) : undefined;
  }

  resume(resumption: Resumption): Promise<unknown> {
    [this.#resumption, this.#chain, this.pause] = [resumption, new AsyncResource('bedeck'), undefined];
    this.#goOn!();
    return this.#nextStop();
  }

  abandon(): void {
    if (this.pause) this.#goOn!(Promise.reject(ABANDONED));
    this.pause = undefined;
  }

  #nextStop(): Promise<unknown> {
    return new Promise((resolve, reject) => (this.#stopped = { resolve, reject }));
  }

  hearBefore(tally: Tally, event: RowEvent): void {
    if (this.pause?.tally !== tally) {
      this.pause = { events: [], tally };
      tally.promises.push(new Promise((resolve) => (this.#goOn = resolve)));
      this.#stopped!.resolve();
    }
    this.pause.events.push(event);
  }

  hearAfter(tally: Tally, event: RowEvent): void {
    const { runner, hasListeners, onWritten } = this.#resumption!;
    this.#chain!.runInAsyncScope(() => {
      if (this.#written !== tally) onWritten();
      this.#written = tally;
      if (hasListeners) broadcast(runner, tally, event);
    });
  }

  #standInRunner(manager: EntityManager, read: Read, statements: Statements): object {
    const { connection } = manager;
    const inChain = <Result>(work: () => Result) => this.#chain!.runInAsyncScope(work);
    return {
      connection,
      dataSource: connection,
      isTransactionActive: false,
      startTransaction: () => (this.wantsTransaction = true),
      commitTransaction: () => undefined,
      rollbackTransaction: () => undefined,
      query: (...args: Parameters<QueryRunner['query']>) => inChain(() => this.#resumption!.runner.query(...args)),
      broadcaster: new StandInBroadcaster(this),
      manager: {
        getRepository: (target: EntityTarget<ObjectLiteral>) => readerFor(connection.getMetadata(target), read),
        createQueryBuilder: () => statements.builderOn(this.#resumption!.runner, inChain),
        merge: (target: EntityTarget<ObjectLiteral>, entity: ObjectLiteral, generated: ObjectLiteral) => {
          statements.noteEntityOf(generated, entity);
          return manager.merge(target, entity, generated);
        },
      },
    };
  }
}

class StandInBroadcaster {
  constructor(readonly call: PausedCall) {}

  static {
    for (const method of EVENT_METHODS) {
      const hear = method.startsWith('broadcastBefore') ? 'hearBefore' : 'hearAfter';
      Reflect.set(this.prototype, method, function (this: StandInBroadcaster, tally: Tally, ...args: EventArguments) {
        this.call[hear](tally, [method, ...args]);
      });
    }
  }
}

function broadcast({ broadcaster }: QueryRunner, tally: Tally, [method, ...args]: RowEvent): void {
  Reflect.apply(broadcaster[method as 'broadcast'], broadcaster, [tally, ...args]);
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
