import { type AsyncLocalStorage, executionAsyncResource } from 'node:async_hooks';

/** They run newest first, since one callback may enter several times. */
const undoings: (() => void)[] = [];

/**
 * Like `storage.enterWith`, but only for the rest of the running callback and what that starts. Before Node 24, the
 * store is kept on the timer or socket that made the call, where each of its later callbacks would find it too.
 */
export function enterChain<Store>(storage: AsyncLocalStorage<Store>, store: Store): void {
  const previous = storage.getStore();
  storage.enterWith(store);
  const slot: unknown = Reflect.get(storage, 'kResourceStore');
  if (typeof slot !== 'symbol') return;
  const resource = executionAsyncResource();
  undoings.push(() => Reflect.get(resource, slot) === store && Reflect.set(resource, slot, previous));
  queueMicrotask(() => undoings.pop()!());
}
