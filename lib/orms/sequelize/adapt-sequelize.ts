import type { Sequelize, Transaction as NativeTransaction } from 'sequelize';
import type { DecoratorLike } from '../../decoration/types';
import { invalidArgument } from '../../errors/checks';
import { checkVersion } from '../../errors/import-peer';
import { hasMethod } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { adapterFor } from '../adapter';
import type { AdapterMembers, EntityChoice, EntityClass, FitsEntity, OrmRecord, UseCaseMembers } from '../types';
import { SequelizeDriver } from './sequelize-driver';

const [MAJOR, LOWEST] = ['6', '6.1.0'];

/**
 * An instance as its decorators see it.
 *
 * @example
 * class SendsWelcome { constructor(user: AsRecord<User>, mailer: Mailer) {} }
 */
export type AsRecord<Entity> = OrmRecord<Entity, NativeTransaction | undefined>;

/**
 * The decorators of each model, named once. It is an immutable value.
 *
 * @example
 * const signUp: SequelizeUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface SequelizeUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the model's present decorators. */
  with<Entity extends object, const More extends readonly DecoratorLike[]>(
    model: EntityClass<Entity>,
    ...more: More & NoInfer<FitsEntity<AsRecord<Entity>, Entity, Choices, More>>
  ): SequelizeUseCase<[...Choices, [Entity, More]]>;
}

/**
 * What `adaptSequelize` gives.
 *
 * @example
 * const orm: SequelizeAdapter = adaptSequelize(sequelize);
 */
export interface SequelizeAdapter
  extends
    AdapterMembers<NativeTransaction | undefined, NativeTransaction | null | undefined>,
    Pick<SequelizeUseCase<[]>, 'with'> {}

/**
 * Lets use cases put decorators around the `save` and `destroy` of this instance's models. Until one applies, they run as before.
 *
 * @example
 * const signUp = adaptSequelize(sequelize).with(User, withArguments(SendsWelcome, mailer));
 * await signUp.during(() => User.create({ email }));
 */
export function adaptSequelize(sequelize: Sequelize): SequelizeAdapter {
  if (!hasMethod(sequelize, 'getQueryInterface'))
    throw invalidArgument(`adaptSequelize expects a Sequelize instance. Got ${describeValue(sequelize)}.`);
  const version = Reflect.get(sequelize.constructor, 'version') as string | undefined;
  // Another major is refused with the range of the whole of this one.
  for (const first of [MAJOR, LOWEST]) checkVersion('sequelize', version, [first]);
  return adapterFor(sequelize, () => new SequelizeDriver(sequelize)) as SequelizeAdapter;
}
