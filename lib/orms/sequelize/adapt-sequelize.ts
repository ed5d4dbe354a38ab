import type { Model, ModelStatic, Sequelize, Transaction as NativeTransaction } from 'sequelize';
import { endedError } from '../../database/transaction';
import type { DecoratorLike } from '../../decoration/types';
import { invalidArgument } from '../../errors/checks';
import { checkVersion } from '../../errors/import-peer';
import { hasMethod, isObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { adapterFor } from '../adapter';
import { bareEntity } from '../entity-view';
import { OrmUseCase } from '../orm-use-case';
import type { Patches } from '../patches';
import { decoratorsFor, runLayers } from '../run-layers';
import type { AdapterMembers, EntityChoice, EntityClass, FitsEntity, OrmRecord, UseCaseMembers } from '../types';
import { SequelizeDriver, type SequelizeHandle } from './sequelize-driver';
import { awaitedStatements, type Instance, SequelizeSubject, type WriteOptions } from './sequelize-subject';

const SUPPORTED = ['6'];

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
  checkVersion('sequelize', Reflect.get(sequelize.constructor, 'version') as string | undefined, SUPPORTED);
  return adapterFor(sequelize, () => {
    const driver = new SequelizeDriver(sequelize);
    const { session } = driver;
    const watch = (Class: unknown) => watchModel(driver, sequelize, Class as ModelStatic<Model>);
    Object.values(sequelize.models).forEach(watch);
    sequelize.addHook('afterDefine', 'bedeck', watch);
    session.patches.onRemove(() => sequelize.removeHook('afterDefine', 'bedeck'));
    watchStatements(session.patches, sequelize);
    return { session, empty: new OrmUseCase(session, modelClass), handleOf: (given) => handleOf(driver, given) };
  }) as SequelizeAdapter;
}

function modelClass(given: unknown): EntityClass<object> {
  if (hasMethod(given, 'findByPk')) return given as EntityClass<object>;
  throw invalidArgument(`with expects one of Sequelize's models. Got ${describeValue(given)}.`);
}

function handleOf(driver: SequelizeDriver, given: unknown): SequelizeHandle | undefined {
  if (given === null || given === undefined) return driver.handleFor(given);
  if (!hasMethod(given, 'rollback'))
    throw invalidArgument(`afterCommit expects the Transaction first. Got ${describeValue(given)}.`);
  if (driver.isInTransaction(given as SequelizeHandle)) return given as SequelizeHandle;
  throw endedError();
}

function watchModel(driver: SequelizeDriver, sequelize: Sequelize, Class: ModelStatic<Model>): void {
  const { session } = driver;
  for (const verb of ['save', 'destroy'] as const) {
    session.patches.wrap(Class.prototype as Instance, verb, async (self, proceed, ...args: [WriteOptions?]) => {
      const useCase = session.useCases.current;
      if (!useCase || self.sequelize !== sequelize || args.length > 1) return proceed(...args);
      const [entity, options] = [bareEntity(self), args[0] ?? {}];
      const decorators = decoratorsFor(useCase, entity.constructor as EntityClass<object>, entity);
      return session.writing(driver.handleFor(options.transaction), async () => {
        if (!decorators) return session.inTurn(() => proceed(...args));
        // Inside its own layers, an instance's methods go straight to Sequelize.
        const subject = new SequelizeSubject(session, entity, (other, given) => entity[other](given));
        let result: unknown = verb === 'save' ? self : undefined;
        const write = {
          subject,
          verb,
          decorators,
          options: options.validate === false ? { validate: false } : undefined,
        };
        await runLayers(
          session,
          write,
          async (report) => void (result = await subject.write(verb, options, proceed, report)),
        );
        return result;
      });
    });
  }
}

/** The query interface is told which instance each statement is for. */
function watchStatements(patches: Patches, sequelize: Sequelize): void {
  for (const [method, kind] of [
    ['insert', 'create'],
    ['update', 'update'],
    ['delete', 'destroy'],
  ] as const) {
    patches.wrap(sequelize.getQueryInterface(), method, (_self, proceed, ...args: unknown[]) => {
      const tell = isObject(args[0]) ? awaitedStatements.get(args[0]) : undefined;
      if (!tell) return proceed(...args);
      const options = args.at(-1) as WriteOptions;
      // Only a statement of this type gives the number of rows that it deleted.
      const counting = kind === 'destroy' ? args.with(-1, { ...options, type: 'BULKDELETE' }) : args;
      return proceed(...counting).then((result) => {
        const rowCount = kind === 'destroy' ? result : kind === 'update' ? (result as unknown[])[1] : 1;
        tell(rowCount === 0 ? undefined : kind, options.fields);
        return kind === 'destroy' ? [] : result;
      });
    });
  }
}
