import { Mutex } from '../database/mutex';
import { CallValue } from '../writes/call-context';

export const LONGEST_TURN_MS = 60_000;

interface Turn {
  readonly connection: object;
  /** The turn that the call chain held before, on whichever connection. */
  readonly outer: Turn | undefined;
  /** For the turns that are taken inside this one. */
  mutex: Mutex | undefined;
  isOver: boolean;
}

/**
 * Writes and savepoints on one connection take turns. The ORMs let them interleave, and then rolling one savepoint
 * back would undo a sibling's write, whose caller has been told that it is done.
 */
export class Turns {
  readonly #turns = new CallValue<Turn>();
  readonly #outermost = new WeakMap<object, Mutex>();

  isHeld(connection: object): boolean {
    return this.#innermost(connection) !== undefined;
  }

  async take<Result>(connection: object | undefined, work: () => Promise<Result>): Promise<Result> {
    if (!connection) return work();
    const outer = this.#innermost(connection);
    const mutex = outer ? (outer.mutex ??= newMutex()) : (this.#outermost.get(connection) ?? newMutex());
    if (!outer) this.#outermost.set(connection, mutex);
    const turn: Turn = { connection, outer: this.#innermost(), mutex: undefined, isOver: false };
    await mutex.lock();
    try {
      return await this.#turns.during(turn, work);
    } finally {
      turn.isOver = true;
      mutex.release();
    }
  }

  #innermost(connection?: object): Turn | undefined {
    let turn = this.#turns.current;
    while (turn && (turn.isOver || (connection && turn.connection !== connection))) turn = turn.outer;
    return turn;
  }
}

function newMutex(): Mutex {
  return new Mutex("another write on the ORM's connection to end", LONGEST_TURN_MS);
}
