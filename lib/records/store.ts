import type { Session } from '../database/session';
import type { Database } from './database';

/** A database as the library's own code sees it. */
export interface Store {
  readonly database: Database;
  readonly session: Session;
}
