import type { EntityManager, EntityMetadata, ObjectLiteral, QueryResult, QueryRunner } from 'typeorm';

const SILENT = new Proxy({}, { get: () => () => undefined });

/** A connected runner, for Bedeck's own statements. The application's logger sees them, and its subscribers do not. */
export function unheard(runner: QueryRunner): QueryRunner {
  return Object.create(runner, { broadcaster: { value: SILENT } }) as QueryRunner;
}

export interface Overhearer {
  /** Comes as soon as the database has answered a query. */
  onResult?(result: QueryResult): void;
  /** Comes before the application's `afterLoad`, which may edit the entities, or throw. */
  onLoad(entities: ObjectLiteral[]): void;
}

/** A runner for one query builder, which tells what that builder gets back. */
export function overheard(runner: QueryRunner, overhearer: Overhearer): QueryRunner {
  const query = async (...args: [string, unknown[], true]) => {
    const result = await runner.query(...args);
    overhearer.onResult?.(result);
    return result;
  };
  const broadcast = (event: 'Load', ...args: [EntityMetadata, ObjectLiteral[]]) => {
    if (event === 'Load') overhearer.onLoad(args[1]);
    return runner.broadcaster.broadcast(event, ...args);
  };
  const copy = Object.create(runner, { query: { value: query }, broadcaster: { value: { broadcast } } }) as QueryRunner;
  const manager = Object.create(runner.manager, { queryRunner: { value: copy } }) as EntityManager;
  return Object.defineProperty(copy, 'manager', { value: manager });
}
