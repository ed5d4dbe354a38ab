import type { Container, ServiceIdentifier } from 'inversify';
import { unsupportedVersion } from '../errors/import-peer';
import { hasMethod } from '../support/type-tests';

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin');

export interface Binding {
  readonly type: string;
  cache?: { readonly isRight: boolean; readonly value: unknown };
}

type Lookup = (id: ServiceIdentifier) => Iterable<Binding> | undefined;

interface PluginContext {
  readonly bindingService: { readonly get: Lookup; readonly getNonParentBindings: Lookup };
  readonly planResultCacheService: { clearCache(): void };
}

/** What inversify shows only to a plugin. */
function internalsOf(container: Container): PluginContext {
  let internals: PluginContext | undefined;
  class ReadsInternals {
    readonly [IS_PLUGIN] = true;

    constructor(_container: Container, context: PluginContext) {
      internals = context;
    }

    load(): void {}
  }
  if (hasMethod(container, 'register')) container.register(ReadsInternals);
  if (hasMethod(internals?.bindingService, 'getNonParentBindings')) return internals!;
  throw unsupportedVersion('inversify', 'a container of another version', ['8']);
}

/** The bindings that would serve `id`. */
export function bindingsOf(container: Container, id: ServiceIdentifier): { bindings: Binding[]; areOwn: boolean } {
  const { bindingService } = internalsOf(container);
  return {
    bindings: [...(bindingService.get(id) ?? [])],
    areOwn: bindingService.getNonParentBindings(id) !== undefined,
  };
}

/** Inversify does not tell a child container of its parent's new activation, so the child would keep to its old plan. */
export function forgetPlans(container: Container): void {
  internalsOf(container).planResultCacheService.clearCache();
}

/** An activation never sees a singleton that has already been made, and rebinding would deactivate it. */
export function replaceResolvedSingleton(binding: Binding, replace: (service: unknown) => unknown): void {
  if (!binding.cache?.isRight) return;
  const cache = (value: unknown) => (binding.cache = { isRight: true, value });
  const { value } = binding.cache;
  const replaced = value instanceof Promise ? value.then(replace) : replace(value);
  cache(replaced);
  // Inversify is about to cache the settled value, which would otherwise be the undecorated one.
  if (replaced instanceof Promise) replaced.then(cache, () => undefined);
}
