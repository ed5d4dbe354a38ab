import { invalidArgument } from '../errors/checks';
import type { DatabaseSession } from './database';

export const SESSION = Symbol.for('bedeck.session');

/** It also takes a database that the other build has opened. */
export function sessionOf(db: unknown, caller: string): DatabaseSession {
  const session = (db as { [SESSION]?: DatabaseSession } | null | undefined)?.[SESSION];
  if (session) return session;
  throw invalidArgument(`${caller} expects a database as its first argument, as "await connect(...)" gives it.`);
}
