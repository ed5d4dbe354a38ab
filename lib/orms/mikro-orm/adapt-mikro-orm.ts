import type { EntityManager, EntitySchema, MikroORM } from '@mikro-orm/core';
import { installedVersion } from '../../database/installed-version';
import type { DecoratorLike } from '../../decoration/types';
import { invalidArgument } from '../../errors/checks';
import { checkVersion } from '../../errors/import-peer';
import { hasMethod } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { adapterFor } from '../adapter';
import type { AdapterMembers, EntityChoice, EntityClass, FitsEntity, OrmRecord, UseCaseMembers } from '../types';
import { MikroDriver } from './mikro-driver';

export const SUPPORTED = ['6.0.5', '7'];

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
  return adapterFor(mikro, () => new MikroDriver(mikro.em)) as MikroOrmAdapter;
}
