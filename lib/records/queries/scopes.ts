import type { ModelInfo } from '../model/model-info';

/** The repository's members that a collection proxy hands straight to its query. */
export const DELEGATED_QUERIES = [
  ...['where', 'order', 'limit', 'offset', 'select', 'preload', 'forUpdate'],
  ...['find', 'findBy', 'count', 'exists', 'pluck'],
] as const;

/** The same, for members that came after version 0.1.0. A scope may have one of these names, and then wins. */
export const LATER_QUERIES = [
  'whereAny',
  'whereHas',
  'whereHasNo',
  'sum',
  'average',
  'min',
  'max',
  'countBy',
  'findOrCreateBy',
] as const;
export const LATER_WRITES = ['updateEach', 'destroyEach'] as const;
export const BULK_WRITES = ['updateAll', 'incrementAll', 'deleteAll'] as const;

const RESERVED = new Set([
  ...DELEGATED_QUERIES,
  ...BULK_WRITES,
  ...[
    'all',
    'first',
    'last',
    'build',
    'create',
    'createOrThrow',
    'insertAll',
    'with',
    'without',
    'replace',
    'decorate',
    'then',
  ],
  ...['add', 'remove', 'destroy', 'clear', 'ids', 'setIds', 'size', 'isEmpty', 'reload', 'markForDestruction'],
  ...['owner', 'reflection', 'isLoaded', 'target'],
]);

export function isQueryMember(name: string): boolean {
  return RESERVED.has(name) || name in Object.prototype;
}

/** Gives each model a subclass of `Base` that has its named scopes as methods. */
export function subclassPerModel<Base extends new (...args: never[]) => object>(
  Base: Base,
  methodFor: (model: ModelInfo, name: string) => (this: InstanceType<Base>, ...args: unknown[]) => unknown,
): (model: ModelInfo) => Base {
  const subclasses = new WeakMap<ModelInfo, Base>();
  return (model) => {
    if (model.definition.scopes.size === 0) return Base;
    let Subclass = subclasses.get(model);
    if (Subclass) return Subclass;
    Subclass = class extends (Base as new () => object) {} as unknown as Base;
    Object.defineProperty(Subclass, 'name', { value: Base.name });
    for (const name of model.definition.scopes.keys()) defineMethod(Subclass, name, methodFor(model, name));
    subclasses.set(model, Subclass);
    return Subclass;
  };
}

export function defineMethod(Class: { readonly prototype: unknown }, name: string, value: unknown): void {
  Object.defineProperty(Class.prototype, name, { value, writable: true, configurable: true });
}
