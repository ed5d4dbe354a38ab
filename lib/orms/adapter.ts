import { JOB_HOST } from '../database/job-host';
import type { DecoratorLike } from '../decoration/types';
import { sharedByBuilds } from '../support/shared-by-builds';
import type { Callback } from '../writes/effects/journal';
import { jobHostFor } from './job-hosts/job-host';
import type { OrmDriver } from './orm-driver';
import { OrmSession } from './orm-session';
import { OrmUseCase } from './use-cases/orm-use-case';

const adapters = sharedByBuilds('ormAdapters', () => new WeakMap<object, object>());

/** An instance has one adapter at a time, or each of its writes would be wrapped twice. */
export function adapterFor<Handle>(
  instance: object,
  makeDriver: () => OrmDriver<Handle>,
  UseCase = OrmUseCase,
): object {
  const known = adapters.get(instance);
  if (known) return known;
  const session = new OrmSession(makeDriver() as OrmDriver<unknown>);
  const { driver, patches } = session;
  try {
    driver.install(session);
  } catch (error) {
    patches.remove();
    throw error;
  }
  const empty = new UseCase(session);
  const adapter = {
    database: session.database,
    with: (model: unknown, ...decorators: DecoratorLike[]) => empty.with(model, ...decorators),
    withEvery: (...decorators: DecoratorLike[]) => empty.withEvery(...decorators),
    afterCommit: async (handle: unknown, effect: Callback) => session.afterCommit(driver.handleOf(handle), effect),
    remove: () => patches.remove(),
    [JOB_HOST]: () => jobHostFor(session),
  };
  adapters.set(instance, adapter);
  patches.onRemove(() => adapters.delete(instance));
  return adapter;
}
