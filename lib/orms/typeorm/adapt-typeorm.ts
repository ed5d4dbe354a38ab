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
import { OrmUseCase } from '../orm-use-case';
import type { Patches } from '../patches';
import type { AdapterMembers, EntityChoice, EntityClass, FitsEntity, OrmRecord, UseCaseMembers } from '../types';
import { interceptWrite } from './intercept-write';
import { TypeOrmDriver } from './typeorm-driver';
import { classFor } from './typeorm-model';
import type { Mode } from './typeorm-subject';

const SUPPORTED = ['0.3', '1'];
const MODES: readonly Mode[] = ['save', 'remove', 'softRemove', 'recover'];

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
 * const signUp: TypeOrmUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface TypeOrmUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the entity's present decorators. */
  with<Entity extends object, const More extends readonly DecoratorLike[]>(
    entity: EntityClass<Entity> | EntitySchema<Entity>,
    ...more: More & NoInfer<FitsEntity<AsRecord<Entity>, Entity, Choices, More>>
  ): TypeOrmUseCase<[...Choices, [Entity, More]]>;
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
  extends AdapterMembers<EntityManager, EntityManager | QueryRunner>, Pick<TypeOrmUseCase<[]>, 'with'> {}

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
  return adapterFor(dataSource, () => {
    const driver = new TypeOrmDriver(dataSource);
    const { session } = driver;
    const { patches } = session;
    watchManager(driver, dataSource.manager, patches.wrap.bind(patches));
    patches.wrap(dataSource, 'createEntityManager', (_source, proceed, runner?: QueryRunner) => {
      const manager = proceed(runner) as unknown as EntityManager;
      watchManager(driver, manager, patches.wrapBriefly.bind(patches));
      // A transaction that is begun by hand must be seen from its start.
      if (driver.dialect === 'sqlite' && runner) driver.connectionOf(manager);
      return manager;
    });
    return { session, empty: new UseCaseWithRepositories(session, classFor), handleOf };
  }) as TypeOrmAdapter;
}

class UseCaseWithRepositories extends OrmUseCase<EntityManager> {
  repository(
    entity: EntityTarget<ObjectLiteral>,
    manager = this.session.driver.outside,
  ): TypeOrmRepository<ObjectLiteral> {
    const plain = manager.getRepository(entity);
    const writes = MODES.map((mode) => [
      mode,
      (...args: unknown[]) => this.during((): unknown => Reflect.apply(manager[mode], manager, args)),
    ]);
    const decorating = Object.assign(Object.create(manager) as EntityManager, Object.fromEntries(writes) as object);
    return Object.assign(Object.create(Reflect.getPrototypeOf(plain)) as typeof plain, plain, { manager: decorating });
  }
}

function handleOf(given: unknown): EntityManager {
  const manager = hasMethod(given, 'startTransaction') ? (given as QueryRunner).manager : given;
  if (hasMethod(manager, 'getRepository')) return manager as EntityManager;
  throw invalidArgument(
    `afterCommit expects the transaction's EntityManager or QueryRunner first. Got ${describeValue(given)}.`,
  );
}

function watchManager(driver: TypeOrmDriver, manager: EntityManager, wrap: Patches['wrap']): void {
  wrap(manager, 'transaction', (self, proceed, ...args: unknown[]) => {
    const place = args.findIndex((arg) => typeof arg === 'function');
    if (place === -1) return proceed(...args);
    return driver.aroundTransaction(
      self,
      (inner) => proceed(...args.with(place, inner)),
      args[place] as () => Promise<unknown>,
    );
  });
  for (const mode of MODES)
    wrap(manager, mode, (self, proceed, ...args: unknown[]) => interceptWrite(driver, self, mode, args, proceed));
}
