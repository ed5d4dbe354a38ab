import type { EntityManager, EntitySchema, MikroORM } from '@mikro-orm/core';
import { installedVersion } from '../../database/installed-version';
import type { DecoratorLike } from '../../decoration/types';
import { invalidArgument } from '../../errors/checks';
import { checkVersion } from '../../errors/import-peer';
import { hasMethod } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { adapterFor } from '../adapter';
import type {
  AdapterMembers,
  EntityChoice,
  EntityClass,
  FitsEachEntity,
  FitsEntity,
  OrmRecord,
  UseCaseMembers,
} from '../types';
import { MikroDriver } from './mikro-driver';

export const SUPPORTED = ['6.0.5', '7'];

/**
 * An entity as its decorators see it.
 *
 * @example
 * class SendsWelcome { constructor(user: AsRecord<User>, mailer: Mailer) {} }
 */
export type AsRecord<Entity> = OrmRecord<Entity, EntityManager>;

type EntityOf<Named> =
  Named extends EntityClass<infer Entity>
    ? Entity
    : Named extends Pick<EntitySchema<infer Entity>, 'meta'>
      ? Entity
      : never;

/**
 * The decorators of each entity, named once. It is an immutable value.
 *
 * @example
 * const signUp: MikroOrmUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface MikroOrmUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the present decorators of an entity, or of each in an array. */
  with<
    Entity extends object = never,
    const More extends readonly DecoratorLike[] = [],
    Several extends EntityClass<object> | { readonly meta: object } = never,
  >(
    entity: EntityClass<Entity> | Pick<EntitySchema<Entity>, 'meta'> | readonly Several[],
    ...more: More &
      NoInfer<
        [Several] extends [never]
          ? FitsEntity<AsRecord<Entity>, Entity, Choices, More>
          : FitsEachEntity<EntityManager, EntityOf<Several>, Choices, More>
      >
  ): MikroOrmUseCase<[...Choices, [Entity | EntityOf<Several>, More]]>;
  /** A new use case with `more` outside the present decorators of every entity, named or not. */
  withEvery<const More extends readonly DecoratorLike[]>(...more: More): MikroOrmUseCase<[...Choices, [object, More]]>;
}

/**
 * What `adaptMikroOrm` gives.
 *
 * @example
 * const orm: MikroOrmAdapter = adaptMikroOrm(mikro);
 */
export interface MikroOrmAdapter
  extends AdapterMembers<EntityManager, EntityManager>, Pick<MikroOrmUseCase<[]>, 'with' | 'withEvery'> {}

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
