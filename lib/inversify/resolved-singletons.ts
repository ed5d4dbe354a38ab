import type { Container, ServiceIdentifier } from 'inversify';

const IS_PLUGIN = Symbol.for('@inversifyjs/plugin/isPlugin');

interface Binding {
  cache?: { readonly isRight: boolean; readonly value: unknown };
}

interface PluginContext {
  readonly bindingService: { getNonParentBindings(id: ServiceIdentifier): Iterable<Binding> | undefined };
}

/**
 * Replaces the singletons that the container has already made for `id`. An activation never sees those, and
 * rebinding would deactivate them, so this goes through inversify's plugin interface.
 */
export function replaceResolvedSingletons(
  container: Container,
  id: ServiceIdentifier,
  replace: (service: unknown) => unknown,
): void {
  class ReplacesSingletons {
    readonly [IS_PLUGIN] = true;

    constructor(
      _container: Container,
      private readonly context: PluginContext,
    ) {}

    load(): void {
      for (const binding of this.context.bindingService.getNonParentBindings(id) ?? []) {
        if (!binding.cache?.isRight) continue;
        const { value } = binding.cache;
        const replaced = value instanceof Promise ? value.then(replace) : replace(value);
        binding.cache = { isRight: true, value: replaced };
        // Inversify is about to cache the settled value, which would otherwise be the undecorated one.
        if (replaced instanceof Promise)
          replaced.then(
            (service: unknown) => (binding.cache = { isRight: true, value: service }),
            () => undefined,
          );
      }
    }
  }
  container.register(ReplacesSingletons);
}
