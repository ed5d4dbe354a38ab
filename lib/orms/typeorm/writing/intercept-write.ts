import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { isObject, isPlainObject } from '../../../support/type-tests';
import { bareEntity } from '../../layers/stand-in';
import type { Proceed } from '../../driver-tools/patches';
import type { NativeOptions } from '../../types';
import type { TypeOrmDriver } from '../typeorm-driver';
import { lazyRelations } from './entity-graph';
import type { Mode } from './mode';
import { TypeOrmWrite } from './typeorm-write';

/** Stands around a manager's `save` or its like, which takes `(target?, entityOrEntities, options?)`. */
export async function interceptWrite(
  driver: TypeOrmDriver,
  manager: EntityManager,
  mode: Mode,
  args: readonly unknown[],
  proceed: Proceed,
): Promise<unknown> {
  const { host } = driver;
  const hasTarget = args.length > 1 && (typeof args[0] !== 'object' || isEntitySchema(args[0]));
  const [target, given, options] = (hasTarget ? args : [undefined, ...args]) as [unknown, unknown, NativeOptions?];
  const named = [given].flat();
  const isBare = named.every((entity) => entity === bareEntity(entity));
  const entities = (isBare ? named : [...new Set(named.map(bareEntity))]) as ObjectLiteral[];
  // TypeORM has its own errors for anything else.
  if (!entities.every(isObject) || (!target && entities.some(isPlainObject))) return proceed(...args);

  const argumentsFor = (some: ObjectLiteral[], chosen = options) => [
    ...(target ? [target] : []),
    Array.isArray(given) || some.length !== 1 ? some : some[0],
    chosen,
  ];
  const plainly = () => (isBare ? proceed(...args) : proceed(...argumentsFor(entities)).then(() => given));
  const inTurn = () => driver.thenEffects(manager, () => host.inTurn(plainly));
  if (!host.useCase && !entities.some((entity) => host.openEntity(entity)))
    // On SQLite, another caller's transaction would take this write in.
    return driver.dialect === 'sqlite' ? host.aroundWrite(manager, options, inTurn) : plainly();

  const metadataOf = (entity: ObjectLiteral) =>
    manager.connection
      .getMetadata((target ?? entity.constructor) as EntityTarget<ObjectLiteral>)
      .findInheritanceMetadata(entity);
  await lazyRelations();
  const write = new TypeOrmWrite(driver, {
    mode,
    options,
    roots: new Map(entities.map((entity) => [entity, metadataOf(entity)])),
    // Its plan comes as events, so those must stay on. They reach the application only if it has not turned them off.
    start: (on, isKept) =>
      Reflect.apply(
        proceed.original,
        on,
        argumentsFor(entities.filter(isKept), { ...options, listeners: true }),
      ) as Promise<unknown>,
  });
  // A guard needs the plan of any call, which may have orphans of an entity that it guards.
  const needsPlan = write.hasLayers || host.useCase?.guard !== undefined;
  return host.aroundWrite(manager, options, needsPlan ? () => write.run().then(() => given) : inTurn);
}

function isEntitySchema(value: unknown): boolean {
  return isObject(value) && Reflect.get(value, '@instanceof') === Symbol.for('EntitySchema');
}
