import { BESIDE_LAYERS, type Bypass, type GuardedModel, type WriteGuard } from '../use-cases/write-guard';
import { type Instance, internalsOf, type ModelClass, type Options } from './internals';
import type { SequelizeDriver } from './sequelize-driver';
import { connectionOptionsIn } from './sequelize-model';

type Table = string | { readonly tableName: string; readonly schema?: string };

/** One of the query interface's methods that write rows, with the places of its arguments. */
type Method = Bypass & { readonly table: number; readonly options: number; readonly where?: number };

/** The options of a call, or of one model that it includes. */
interface Included {
  readonly model?: ModelClass;
  readonly individualHooks?: unknown;
  readonly include?: readonly Included[];
  readonly parent?: Included;
}

const SAVE = 'Find the instances and save each';
const UNHOOKED = { call: 'A write that skips hooks', instead: 'Save or destroy the instance without hooks: false' };
const UNREAD = {
  call: 'A call whose individualHooks leave out the rows that are soft-deleted or out of scope',
  instead: 'Narrow its where to the rows that findAll gives',
};

const METHODS: Record<string, Method> = {
  insert: { table: 1, options: 3, call: 'An insert', instead: 'Use create' },
  update: { table: 1, options: 4, call: 'An update', instead: SAVE },
  delete: { table: 1, options: 3, call: 'A delete', instead: 'Destroy the instance' },
  increment: { table: 1, options: 5, call: 'An increment', instead: SAVE },
  decrement: { table: 1, options: 5, call: 'A decrement', instead: SAVE },
  upsert: { table: 0, options: 4, call: 'An upsert', instead: 'Find or build the instance and save it' },
  bulkInsert: {
    table: 0,
    options: 2,
    call: 'A bulk insert',
    instead: 'Use create, or bulkCreate with individualHooks',
  },
  bulkUpdate: { table: 0, options: 3, where: 2, call: 'A bulk update', instead: SAVE },
  bulkDelete: { table: 0, options: 2, where: 1, call: 'A bulk delete', instead: 'Find the instances and destroy each' },
};

/** Each write of a model, an instance or an association ends in one of the query interface's methods. */
export function guardStatements(driver: SequelizeDriver): void {
  const { host, sequelize } = driver;
  for (const [name, method] of Object.entries(METHODS)) {
    host.patches.wrap(sequelize.getQueryInterface(), name, (_self, proceed, ...args: unknown[]) => {
      const guard = host.useCase?.guard;
      return guard ? check(driver, guard, method, args).then(() => proceed(...args)) : proceed(...args);
    });
  }
}

async function check(driver: SequelizeDriver, guard: WriteGuard, method: Method, args: unknown[]): Promise<void> {
  const instance = method.table === 1 && typeof args[0] === 'object' ? (args[0] as Instance | null) : null;
  if (instance) {
    const open = driver.host.openEntity(instance);
    return guard.check([modelOf(instance.constructor as ModelClass)], open ? BESIDE_LAYERS : UNHOOKED, open);
  }
  const options = (args[method.options] ?? {}) as Options & Included;
  const Named = typeof args[0] === 'function' ? (args[0] as ModelClass) : options.model;
  const models = modelsOfTable(driver, args[method.table] as Table, Named);
  if (method === METHODS.bulkInsert && (options.include ?? options.parent))
    models.push(...insertedInBulk(outermost(options)));
  const { bulkWrite } = driver;
  if (!bulkWrite || !method.where || !options.individualHooks || bulkWrite.model.Class !== options.model)
    return guard.check(models, method);
  // The rows that have had their layers are those of a `findAll`, and the statement may reach further ones.
  const where = options.truncate ? {} : args[method.where];
  const query = { ...connectionOptionsIn(options), where, paranoid: false, hooks: false, useMaster: true };
  if ((await options.model.unscoped().count(query as object)) > bulkWrite.rowCount) guard.check(models, UNREAD);
}

/** A `bulkCreate` with `include` sends a statement for each model, so all are checked before the first. */
function insertedInBulk({ include = [], individualHooks, model }: Included): GuardedModel[] {
  return individualHooks || !model ? [] : [modelOf(model), ...include.flatMap(insertedInBulk)];
}

function outermost(included: Included): Included {
  return included.parent ? outermost(included.parent) : included;
}

/** `Named` counts too, since a model that `schema` has made is not among those of the Sequelize instance. */
function modelsOfTable({ sequelize }: SequelizeDriver, table: Table, Named: ModelClass | undefined): GuardedModel[] {
  const usualSchema = (internalsOf(sequelize).options.schema as string | undefined) ?? 'public';
  const nameOf = (each: Table) =>
    (typeof each === 'string'
      ? `${usualSchema}.${each}`
      : `${each.schema || usualSchema}.${each.tableName}`
    ).toLowerCase();
  const name = nameOf(table);
  const classes = [...(Named ? [Named] : []), ...(Object.values(sequelize.models) as ModelClass[])];
  return classes.filter((Class) => nameOf(Class.getTableName()) === name).map(modelOf);
}

function modelOf(Class: ModelClass): GuardedModel {
  return { Class, name: Class.name };
}
