import type { MaybePromise } from '../../support/maybe-promise';
import { Turns } from '../transactions/mutex';
import type { Channel, Connection, ConnectionSource, Statement } from './driver';

/** One connection that callers queue for. */
export class SharedConnection implements ConnectionSource, Connection {
  readonly #turns: Turns;

  constructor(
    private readonly connection: Channel & Pick<Connection, 'lostTransaction'>,
    what: string,
    limitMs: number,
  ) {
    this.#turns = new Turns(what, limitMs);
  }

  get lostTransaction(): boolean {
    return this.connection.lostTransaction;
  }

  acquire(): MaybePromise<Connection> {
    return this.#turns.take()?.then(() => this) ?? this;
  }

  run(statement: Statement, parameters: readonly unknown[]): ReturnType<Channel['run']> {
    return this.connection.run(statement, parameters);
  }

  release(): void {
    this.#turns.release();
  }
}
