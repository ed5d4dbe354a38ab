import type { Sequelize, Transaction as NativeTransaction } from 'sequelize';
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
import { SequelizeDriver } from './sequelize-driver';

const [MAJOR, LOWEST] = ['6', '6.1.0'];

/**
 * An instance as its decorators see it.
 *
 * @example
 * class SendsWelcome { constructor(user: AsRecord<User>, mailer: Mailer) {} }
 */
export type AsRecord<Entity> = OrmRecord<Entity, NativeTransaction | undefined>;

type EntityOf<Named> = Named extends EntityClass<infer Entity> ? Entity : never;

/**
 * The decorators of each model, named once. It is an immutable value.
 *
 * @example
 * const signUp: SequelizeUseCase = orm.with(User, withArguments(SendsWelcome, mailer));
 */
export interface SequelizeUseCase<
  Choices extends readonly EntityChoice[] = readonly EntityChoice[],
> extends UseCaseMembers {
  /** A new use case with `more` outside the present decorators of a model, or of each in an array. */
  with<
    Entity extends object = never,
    const More extends readonly DecoratorLike[] = [],
    Several extends EntityClass<object> = never,
  >(
    model: EntityClass<Entity> | readonly Several[],
    ...more: More &
      NoInfer<
        [Several] extends [never]
          ? FitsEntity<AsRecord<Entity>, Entity, Choices, More>
          : FitsEachEntity<NativeTransaction | undefined, EntityOf<Several>, Choices, More>
      >
  ): SequelizeUseCase<[...Choices, [Entity | EntityOf<Several>, More]]>;
  /** A new use case with `more` outside the present decorators of every model, named or not. */
  withEvery<const More extends readonly DecoratorLike[]>(...more: More): SequelizeUseCase<[...Choices, [object, More]]>;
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
    Pick<SequelizeUseCase<[]>, 'with' | 'withEvery'> {}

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
