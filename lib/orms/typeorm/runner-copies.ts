import type { EntityMetadata, ObjectLiteral, QueryResult, QueryRunner } from 'typeorm';

const SILENT = new Proxy({}, { get: () => () => undefined });

/** A connected runner, for Bedeck's own statements. The application's logger sees them, and its subscribers do not. */
export function unheard(runner: QueryRunner): QueryRunner {
  return overlaid(runner, { broadcaster: SILENT });
}

export interface Overhearer {
  /** Comes as soon as the database has answered a query. */
  onResult?(result: QueryResult): void;
  /** Comes before the application's `afterLoad`, which may edit the entities, or throw. */
  onLoad(entities: ObjectLiteral[]): void;
}

/** A runner for one query builder, which tells what that builder gets back. */
export function overheard(runner: QueryRunner, overhearer: Overhearer): QueryRunner {
  const query = (...args: [string, unknown[], true]) =>
    runner.query(...args).then((result) => (overhearer.onResult?.(result), result));
  const broadcast = (event: 'Load', ...args: [EntityMetadata, ObjectLiteral[]]) => {
    if (event === 'Load') overhearer.onLoad(args[1]);
    return runner.broadcaster.broadcast(event, ...args);
  };
  const members = { query, broadcaster: { broadcast }, manager: runner.manager };
  const copy = overlaid(runner, members);
  members.manager = overlaid(runner.manager, { queryRunner: copy });
  return copy;
}

/** The same object, but for these members. One that inherited from it would make the engine slow at all that it does. */
export function overlaid<Target extends object>(target: Target, members: Record<string | symbol, unknown>): Target {
  return new Proxy(target, {
    get: (_target, name, receiver): unknown =>
      Object.hasOwn(members, name) ? members[name] : Reflect.get(target, name, receiver),
  });
}
