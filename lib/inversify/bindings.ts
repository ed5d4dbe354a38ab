import type { Container, ServiceIdentifier } from 'inversify';

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin');

export interface Binding {
  readonly type: string;
  cache?: { readonly isRight: boolean; readonly value: unknown };
}

type Lookup = (id: ServiceIdentifier) => Iterable<Binding> | undefined;

interface PluginContext {
  readonly bindingService: { readonly get: Lookup; readonly getNonParentBindings: Lookup };
}

/** The bindings that would serve `id`, which only inversify's plugin interface shows. */
export function bindingsOf(container: Container, id: ServiceIdentifier): { bindings: Binding[]; areOwn: boolean } {
  const found = { bindings: [] as Binding[], areOwn: false };
  class ReadsBindings {
    readonly [IS_PLUGIN] = true;

    constructor(_container: Container, { bindingService }: PluginContext) {
      found.bindings = [...(bindingService.get(id) ?? [])];
      found.areOwn = bindingService.getNonParentBindings(id) !== undefined;
    }

    load(): void {}
  }
  container.register(ReadsBindings);
  return found;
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
