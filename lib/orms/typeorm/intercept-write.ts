import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { isObject, isPlainObject } from '../../support/type-tests';
import { bareEntity } from '../entity-view';
import type { TypeOrmDriver } from './typeorm-driver';
import { modelFor } from './typeorm-model';
import type { Mode } from './typeorm-subject';
import { type NativeWrite, TypeOrmWrite } from './typeorm-write';

/** Stands around a manager's `save` or its like, which takes `(target?, entityOrEntities, options?)`. */
export async function interceptWrite(
  driver: TypeOrmDriver,
  manager: EntityManager,
  mode: Mode,
  args: readonly unknown[],
  proceed: (...args: unknown[]) => Promise<unknown>,
): Promise<unknown> {
  const { session, dialect } = driver;
  const hasTarget = args.length > 1 && (typeof args[0] !== 'object' || isEntitySchema(args[0]));
  const [target, given, options] = hasTarget ? args : [undefined, ...args];
  const entities = [...new Set([given].flat().map(bareEntity))] as ObjectLiteral[];
  // TypeORM has its own errors for anything else.
  if (!entities.every(isObject) || (!target && entities.some(isPlainObject))) return proceed(...args);

  const argumentsFor = (some: ObjectLiteral[]) => [
    ...(target ? [target] : []),
    Array.isArray(given) || some.length !== 1 ? some : some[0],
    options,
  ];
  const useCase = session.useCases.current;
  if (useCase) {
    const roots = entities.map((entity) => {
      const metadata = manager.connection.getMetadata((target ?? entity.constructor) as EntityTarget<ObjectLiteral>);
      return { entity, model: modelFor(metadata.findInheritanceMetadata(entity)), rank: 0, ways: [] };
    });
    const native: NativeWrite = (on, method, some, model) => {
      const own = on === manager && method === mode;
      const given = model ? [model.metadata.target, some, options] : argumentsFor(some);
      const write = Reflect.get(Reflect.getPrototypeOf(on)!, method) as typeof proceed;
      return own ? proceed(...given) : write.apply(on, given);
    };
    await session.writing(manager, () => new TypeOrmWrite(driver, useCase, mode, native).run(roots));
  } else {
    // On SQLite, another caller's transaction would take this write in.
    const connection = dialect === 'sqlite' ? session.driver.connectionOf(manager) : undefined;
    await session.turns.take(connection, () => proceed(...argumentsFor(entities)));
  }
  return given;
}

function isEntitySchema(value: unknown): boolean {
  return isObject(value) && Reflect.get(value, '@instanceof') === Symbol.for('EntitySchema');
}
