import type { EntityManager, EntitySchema, MikroORM } from '@mikro-orm/core';
import { installedVersion } from '../../database/installed-version';
import type { DecoratorLike } from '../../decoration/types';
import { invalidArgument } from '../../errors/checks';
import { checkVersion, unsupportedVersion } from '../../errors/import-peer';
import { hasMethod, isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { adapterFor } from '../adapter';
import { OrmUseCase } from '../orm-use-case';
import type { AdapterMembers, EntityChoice, EntityClass, FitsEntity, OrmRecord, UseCaseMembers } from '../types';
import { FlushWatcher } from './flush-watcher';
import { MikroDriver, type MikroHandle } from './mikro-driver';

const SUPPORTED = ['6', '7'];

/**
 * An entity as its decorators see it.
 *
 * @example
 * class SendsWelcome { constructor(user: AsRecord<User>, mailer: Mailer) {} }
 */
export type AsRecord<Entity> = OrmRecord<Entity, EntityManager>;

/**
 * The decorators of each entity, named once. It is an immutable value.
 *
 * @example
 * const signUp: MikroOrmUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface MikroOrmUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the entity's present decorators. */
  with<Entity extends object, const More extends readonly DecoratorLike[]>(
    entity: EntityClass<Entity> | Pick<EntitySchema<Entity>, 'meta'>,
    ...more: More & NoInfer<FitsEntity<AsRecord<Entity>, Entity, Choices, More>>
  ): MikroOrmUseCase<[...Choices, [Entity, More]]>;
}

/**
 * What `adaptMikroOrm` gives.
 *
 * @example
 * const orm: MikroOrmAdapter = adaptMikroOrm(mikro);
 */
export interface MikroOrmAdapter
  extends AdapterMembers<EntityManager, EntityManager>, Pick<MikroOrmUseCase<[]>, 'with'> {}

/**
 * Lets use cases put decorators around what this instance's flushes write. Until one applies, they run as before.
 *
 * @example
 * const signUp = adaptMikroOrm(mikro).with(User, withArguments(SendsWelcome, mailer));
 * await signUp.during(() => em.persist(user).flush());
 */
export function adaptMikroOrm(mikro: { readonly em: EntityManager }): MikroOrmAdapter {
  checkVersion('@mikro-orm/core', installedVersion('@mikro-orm/core'), SUPPORTED);
  if (!hasMethod((mikro as Partial<MikroORM> | undefined)?.em, 'getUnitOfWork'))
    throw invalidArgument(`adaptMikroOrm expects what "await MikroORM.init(...)" gives. Got ${describeValue(mikro)}.`);
  if (!hasMethod(mikro.em.fork().getUnitOfWork(), 'persistToDatabase'))
    throw unsupportedVersion('@mikro-orm/core', 'one that flushes in another way', SUPPORTED);
  return adapterFor(mikro, () => {
    const driver = new MikroDriver(mikro as MikroORM);
    const { session } = driver;
    const watcher = new FlushWatcher(driver);
    watcher.watchManager(mikro.em, session.patches.wrap.bind(session.patches));
    const events = mikro.em.getEventManager();
    events.registerSubscriber(watcher);
    session.patches.onRemove(() => events.getSubscribers().delete(watcher));
    return { session, empty: new OrmUseCase(session, (given) => entityClass(mikro.em, given)), handleOf };
  }) as MikroOrmAdapter;
}

function entityClass(em: EntityManager, given: unknown): EntityClass<object> {
  const meta = isObject(given) && typeof given !== 'function' ? (given as Partial<EntitySchema>).meta : undefined;
  // For a schema with no class, MikroORM makes one and keeps it in its own copy.
  const Class = meta ? (meta.class ?? em.getMetadata().find(meta.className)?.class) : given;
  if (typeof Class === 'function') return Class as EntityClass<object>;
  throw invalidArgument(`with expects an entity's class or its EntitySchema. Got ${describeValue(given)}.`);
}

function handleOf(given: unknown): MikroHandle {
  if (!hasMethod(given, 'getTransactionContext'))
    throw invalidArgument(`afterCommit expects the transaction's EntityManager first. Got ${describeValue(given)}.`);
  const em = given as EntityManager;
  return { context: em.getTransactionContext<object>(), em };
}
