import type { MaybePromise } from '../../support/maybe-promise';
import { Mutex } from '../mutex';
import type { Channel, Connection, ConnectionSource, ConnectionState, Statement } from './driver';

/** One connection that callers queue for. */
export class SharedConnection implements ConnectionSource, Connection {
  readonly state: ConnectionState;
  readonly #mutex: Mutex;

  constructor(
    private readonly connection: Omit<Connection, 'release'>,
    what: string,
    limitMs: number,
  ) {
    this.state = connection.state;
    this.#mutex = new Mutex(what, limitMs);
  }

  acquire(): MaybePromise<Connection> {
    return this.#mutex.lock()?.then(() => this) ?? this;
  }

  run(statement: Statement, parameters: readonly unknown[]): ReturnType<Channel['run']> {
    return this.connection.run(statement, parameters);
  }

  release(): void {
    this.#mutex.release();
  }
}
