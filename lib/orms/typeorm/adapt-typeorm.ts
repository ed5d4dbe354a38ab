import type {
  DataSource,
  EntityManager,
  EntitySchema,
  EntityTarget,
  ObjectLiteral,
  QueryRunner,
  Repository as TypeOrmRepository,
} from 'typeorm';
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
import { TypeOrmDriver } from './typeorm-driver';
import { UseCaseWithRepositories } from './use-case-with-repositories';

const SUPPORTED = ['0.3.16', '1'];

/**
 * An entity as its decorators see it.
 *
 * @example
 * class SendsWelcome { constructor(user: AsRecord<User>, mailer: Mailer) {} }
 */
export type AsRecord<Entity> = OrmRecord<Entity, EntityManager>;

type EntityOf<Named> =
  Named extends EntityClass<infer Entity> ? Entity : Named extends EntitySchema<infer Entity> ? Entity : never;

/**
 * The decorators of each entity, named once. It is an immutable value.
 *
 * @example
 * const signUp: TypeOrmUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface TypeOrmUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the present decorators of an entity, or of each in an array. */
  with<
    Entity extends object = never,
    const More extends readonly DecoratorLike[] = [],
    Several extends EntityClass<object> | Pick<EntitySchema, '@instanceof'> = never,
  >(
    entity: EntityClass<Entity> | EntitySchema<Entity> | readonly Several[],
    ...more: More &
      NoInfer<
        [Several] extends [never]
          ? FitsEntity<AsRecord<Entity>, Entity, Choices, More>
          : FitsEachEntity<EntityManager, EntityOf<Several>, Choices, More>
      >
  ): TypeOrmUseCase<[...Choices, [Entity | EntityOf<Several>, More]]>;
  /** A new use case with `more` outside the present decorators of every entity, named or not. */
  withEvery<const More extends readonly DecoratorLike[]>(...more: More): TypeOrmUseCase<[...Choices, [object, More]]>;
  /** TypeORM's own repository, whose writes have this use case. Pass a transaction's manager to be in that. */
  repository<Entity extends ObjectLiteral>(
    entity: EntityTarget<Entity>,
    manager?: EntityManager,
  ): TypeOrmRepository<Entity>;
}

/**
 * What `adaptTypeOrm` gives.
 *
 * @example
 * const orm: TypeOrmAdapter = adaptTypeOrm(dataSource);
 */
export interface TypeOrmAdapter
  extends AdapterMembers<EntityManager, EntityManager | QueryRunner>, Pick<TypeOrmUseCase<[]>, 'with' | 'withEvery'> {}

/**
 * Lets use cases put decorators around this data source's writes. Until one applies, they run as before.
 *
 * @example
 * const signUp = adaptTypeOrm(dataSource).with(User, withArguments(SendsWelcome, mailer));
 * await signUp.during(() => dataSource.getRepository(User).save(user));
 */
export function adaptTypeOrm(dataSource: DataSource): TypeOrmAdapter {
  checkVersion('typeorm', installedVersion('typeorm'), SUPPORTED);
  if (!hasMethod(dataSource, 'createEntityManager'))
    throw invalidArgument(`adaptTypeOrm expects a DataSource. Got ${describeValue(dataSource)}.`);
  if (dataSource.options.type === 'mongodb')
    throw invalidArgument('adaptTypeOrm needs an SQL database, since MongoDB does not tell it what was written.');
  return adapterFor(dataSource, () => new TypeOrmDriver(dataSource), UseCaseWithRepositories) as TypeOrmAdapter;
}
