import { CallValue } from '../../writes/calls/call-context';
import type { Verb } from '../orm-driver';
import type { HookUse } from '../orm-host';
import { BulkWrite } from './bulk-write';
import type { Instance, ModelClass, Options } from './internals';
import { KnownRow } from './known-row';
import type { SequelizeDriver } from './sequelize-driver';
import { SequelizeModel } from './sequelize-model';
import { SequelizeSubject } from './sequelize-subject';

type Native = (options: Options | undefined) => Promise<unknown>;

/** `restore` calls `save` with options of its own. */
const restoring = new CallValue<{ readonly instance: Instance; readonly options: Options | undefined }>();

/** Wraps the methods of each model, now and later. */
export function watchModels(driver: SequelizeDriver): void {
  const { host, sequelize } = driver;
  const watch = (Class: unknown) => {
    watchInstances(driver, Class as ModelClass);
    watchBulkCalls(driver, Class as ModelClass);
  };
  Object.values(sequelize.models).forEach(watch);
  sequelize.addHook('afterDefine', 'bedeck', watch);
  host.patches.onRemove(() => sequelize.removeHook('afterDefine', 'bedeck'));
}

function watchInstances(driver: SequelizeDriver, Class: ModelClass): void {
  const { host, sequelize } = driver;
  const prototype = Class.prototype as Instance;
  for (const verb of ['save', 'destroy'] as const) {
    host.patches.wrap(prototype, verb, (self, proceed, ...args: [Options?]) => {
      if (self.sequelize !== sequelize || args.length > 1) return proceed(...args);
      return write(driver, self, verb, args[0], (options) => (options ? proceed(options) : proceed(...args)));
    });
  }
  host.patches.wrap(prototype, 'restore', (instance, proceed, ...args: [Options?]) =>
    host.useCase ? restoring.during({ instance, options: args[0] }, () => proceed(...args)) : proceed(...args),
  );
  host.patches.wrap(prototype, 'changed', (self, proceed, ...args: [string?, unknown?]) => {
    const [name, isChanged] = args;
    if (name && typeof isChanged === 'boolean' && !self.isNewRecord) KnownRow.beforeMark(self, name, isChanged);
    return proceed(...args);
  });
}

function watchBulkCalls(driver: SequelizeDriver, Class: ModelClass): void {
  const { host, sequelize } = driver;
  for (const method of ['update', 'destroy', 'restore'] as const) {
    host.patches.wrap(Class, method, (self, proceed, ...args: (Options | undefined)[]) => {
      // The options cannot tell yet, since a scope or a bulk hook may turn `individualHooks` on.
      const decorators = self.sequelize === sequelize && host.useCase?.decoratorsOf(self, 'individualHooks');
      if (!decorators) return proceed(...args);
      const options = args[method === 'update' ? 1 : 0];
      return new BulkWrite(driver, new SequelizeModel(self), method, decorators).run(options, () => proceed(...args));
    });
  }
  host.patches.wrap(Class, 'runHooks', (self, proceed, ...args: [string, Instance, Options]) => {
    const { bulkWrite } = driver;
    return bulkWrite?.model.Class === self ? bulkWrite.aroundHooks(args, () => proceed(...args)) : proceed(...args);
  });
}

function write(driver: SequelizeDriver, instance: Instance, verb: Verb, given: Options | undefined, native: Native) {
  const { host } = driver;
  const { useCase } = host;
  const openSubject = host.openEntity(instance)?.subject as SequelizeSubject | undefined;
  if (!useCase && !openSubject) return native(given);

  const options = given ?? {};
  const restore = restoring.current;
  const asked = restore?.instance === instance && options.omitNull === false ? restore.options : given;
  const hookUse = hookUseOf(asked ?? {});
  if (hookUse === 'individualHooks' && driver.bulkWrite?.leavesOut(instance)) return Promise.resolve(instance);
  const Class = instance.constructor as ModelClass;
  const decorators = openSubject ? undefined : useCase!.decoratorsOf(Class, hookUse);
  const call = (sent: Options | undefined) => driver.write.during(true, () => native(sent));
  const handle = driver.handleIn(options);
  return host.aroundWrite(handle, asked, async () => {
    if (!decorators) return openSubject ? openSubject.around(verb, () => call(given)) : call(given);
    const subject = new SequelizeSubject(driver, instance, new SequelizeModel(Class), options);
    // Layers need the old values of what is to be written. The same read takes the others that listeners will need.
    if (subject.unknownAmong(Object.keys(subject.pendingValues())).length > 0)
      await host.inTurn(() => subject.learn(Object.keys(instance.dataValues), options));
    let result: unknown = verb === 'save' ? instance : undefined;
    const saveOptions = options.validate === false ? { validate: false } : undefined;
    await host.runLayers({ subject, verb, decorators, options: saveOptions }, async (open) => {
      const sent = amended(given, subject, host.handle === handle ? {} : { transaction: host.handle ?? null });
      result = await subject.perform(verb, open, sent ?? {}, () => call(sent));
    });
    return result;
  });
}

/** The caller's options stay as they are, unless layers have opened a transaction or assigned beyond its `fields`. */
function amended(given: Options | undefined, subject: SequelizeSubject, added: Options): Options | undefined {
  const fields = given?.fields;
  const assigned = fields ? subject.assignedNames.filter((name) => !fields.includes(name)) : [];
  if (assigned.length > 0) return { ...given, ...added, fields: [...fields!, ...assigned] };
  return 'transaction' in added ? { ...given, ...added } : given;
}

/** Where hooks make the rows of a model's `update` differ, Sequelize saves each, with the options of that call. */
function hookUseOf({ hooks, type, individualHooks }: Options): HookUse {
  if (hooks !== false) return 'hooks';
  return type === 'BULKUPDATE' && !individualHooks ? 'individualHooks' : 'noHooks';
}
