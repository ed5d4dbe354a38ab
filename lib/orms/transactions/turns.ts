import { Mutex } from '../../database/mutex';
import { findFrame, Frame } from '../../support/frame';
import { andThen, finishing, promiseOf } from '../../support/maybe-promise';
import type { OrmSession } from '../orm-session';

const LONGEST_TURN_MS = 60_000;

export class Turn extends Frame<Turn> {
  /** For the turns that are taken inside this one. */
  mutex: Mutex | undefined;

  constructor(
    readonly connection: object,
    outer: Turn | undefined,
  ) {
    super(outer);
  }
}

const outermost = new WeakMap<object, Mutex>();

/**
 * Writes and savepoints on one connection take turns. The ORMs let them interleave, and then rolling one savepoint
 * back would undo a sibling's write, whose caller has been told that it is done.
 */
export function takeTurn<Result>(
  session: OrmSession,
  connection: object | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!connection) return promiseOf(work);
  const held = session.scope.turn;
  const outer = innermost(held, connection);
  const mutex = outer ? (outer.mutex ??= newMutex()) : (outermost.get(connection) ?? newMutex());
  if (!outer) outermost.set(connection, mutex);
  const turn = new Turn(connection, held);
  const end = () => {
    turn.isOver = true;
    mutex.release();
  };
  return promiseOf(() => andThen(mutex.lock(), () => finishing(() => session.inScope({ turn }, work), end)));
}

export function holdsTurn(turn: Turn | undefined, connection: object): boolean {
  return innermost(turn, connection) !== undefined;
}

function innermost(turn: Turn | undefined, connection: object): Turn | undefined {
  return findFrame(turn, (each) => each.connection === connection);
}

function newMutex(): Mutex {
  return new Mutex("another write on the ORM's connection to end", LONGEST_TURN_MS);
}
