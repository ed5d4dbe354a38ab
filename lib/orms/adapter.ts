import { JOB_HOST } from '../database/job-host';
import type { DecoratorLike } from '../decoration/types';
import { sharedByBuilds } from '../support/shared-by-builds';
import type { Callback } from '../writes/journal';
import { jobHostFor } from './job-hosts/job-host';
import type { OrmSession } from './orm-session';
import type { OrmUseCase } from './orm-use-case';

const adapters = sharedByBuilds('ormAdapters', () => new WeakMap<object, object>());

/** An instance has one adapter at a time, or each of its writes would be wrapped twice. */
export function adapterFor<Handle>(
  instance: object,
  install: () => { session: OrmSession<Handle>; empty: OrmUseCase<Handle>; handleOf: (given: unknown) => Handle },
): object {
  const known = adapters.get(instance);
  if (known) return known;
  const { session, empty, handleOf } = install();
  const adapter = {
    database: session.database,
    with: (model: unknown, ...decorators: DecoratorLike[]) => empty.with(model, ...decorators),
    afterCommit: async (handle: unknown, effect: Callback) => session.afterCommit(handleOf(handle), effect),
    remove: () => session.patches.remove(),
    [JOB_HOST]: () => jobHostFor(session),
  };
  adapters.set(instance, adapter);
  session.patches.onRemove(() => adapters.delete(instance));
  return adapter;
}
