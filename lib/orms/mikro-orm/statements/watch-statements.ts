import type { EntityManager } from '@mikro-orm/core';
import { CallValue } from '../../../writes/calls/call-context';
import type { MikroHost, Row } from '../types';

export interface StatementResult {
  readonly affectedRows?: number;
  /** By the names of their columns. */
  readonly rows?: readonly Row[];
}

/** `payloads` has one for each row, except for a delete. */
export type AroundStatement = (payloads: Row[] | undefined, send: () => Promise<StatementResult>) => Promise<unknown>;

/** The position of the payloads among each method's arguments. */
const METHODS = { nativeInsertMany: 1, nativeUpdate: 2, nativeUpdateMany: 2, nativeDelete: undefined };

const watcher = new CallValue<AroundStatement | undefined>();
const addedClause = new CallValue<string | undefined>();

/** Lets `hearingStatements` and `addingToDelete` work for one ORM. */
export function watchStatements(host: MikroHost, em: EntityManager): void {
  for (const [name, position] of Object.entries(METHODS)) {
    host.patches.wrap(em.getDriver(), name, (_driver, proceed, ...args: unknown[]) => {
      const around = watcher.current;
      if (!around) return proceed(...args);
      const payloads = position === undefined ? undefined : ([args[position]].flat() as Row[]);
      // One of these methods may call another.
      return watcher.during(undefined, () => around(payloads, () => proceed(...args) as Promise<StatementResult>));
    });
  }
  host.patches.wrap(em.getConnection('write'), 'execute', (_connection, proceed, sql: unknown, ...rest: unknown[]) => {
    const clause = addedClause.current;
    if (!clause || typeof sql !== 'string' || !/\bdelete from\b/.test(sql)) return proceed(sql, ...rest);
    return proceed(sql + clause, ...rest).catch((error: Error) => {
      // Knex quotes the statement, and the application should see the one that MikroORM made.
      error.message = error.message.replace(clause, '');
      throw error;
    });
  });
}

export function hearingStatements<Result>(around: AroundStatement, work: () => Result): Result {
  return watcher.during(around, work);
}

export function addingToDelete<Result>(clause: string, work: () => Result): Result {
  return addedClause.during(clause, work);
}
