import { BedeckError } from '../errors/bedeck-error';
import { hasMethod } from '../support/type-tests';
import { classNameOf, listNames } from '../support/wording';
import { isListed } from './introspection';
import { DECORATORS, type LayerClass } from './protocol';
import type { Decorator, DecoratorLike } from './types';
import { checkClass } from './with-arguments';

/** Checks each decorator, and opens nested lists, factories and repositories into one sequence. */
export function flatten(decorators: readonly unknown[]): DecoratorLike[] {
  return decorators.flatMap((decorator) => {
    if (hasMethod(decorator, 'decorate')) return nestedIn(decorator as object) ?? (decorator as DecoratorLike);
    checkClass(decorator);
    return decorator as DecoratorLike;
  });
}

export function nestedIn(value: object): readonly DecoratorLike[] | undefined {
  return (value as { [DECORATORS]?: readonly DecoratorLike[] })[DECORATORS];
}

/** The class and arguments behind a decorator; nothing for a hand-written `decorate`. */
export function layerOf(decorator: object): { Class: LayerClass; args: readonly unknown[] } | undefined {
  if (!hasMethod(decorator, 'decorate')) return { Class: decorator as LayerClass, args: [] };
  const { decoratorClass, args } = decorator as { decoratorClass?: LayerClass; args: readonly unknown[] };
  return decoratorClass && { Class: decoratorClass, args };
}

export function nameOf(decorator: object): string {
  if (typeof decorator === 'function') return decorator.name || '(anonymous class)';
  const name = layerOf(decorator)?.Class.name ?? classNameOf(decorator);
  return name === 'Object' ? '{ decorate }' : name;
}

/** Swaps every decorator that `name` stands for, and refuses a name that stands for none. */
export function swap(
  entries: readonly DecoratorLike[],
  name: unknown,
  substitutes: readonly DecoratorLike[],
): DecoratorLike[] {
  checkAmong(entries, name);
  return entries.flatMap((entry) => (isNamed(entry, name) ? substitutes : [entry]));
}

export function isNamed(entry: DecoratorLike, name: unknown): boolean {
  return entry === name || (layerOf(entry)?.Class ?? entry.constructor) === name;
}

export function checkAmong(entries: readonly DecoratorLike[], name: unknown): void {
  if (!hasMethod(name, 'decorate')) checkClass(name);
  if (entries.some((entry) => isNamed(entry, name))) return;
  const names = listNames(new Set(entries.filter(isListedEntry).map(nameOf)));
  throw new BedeckError(
    'DECORATOR_NOT_FOUND',
    `${nameOf(name as Decorator)} is not among these decorators: ${names}. Name one of those classes, or add it first with .with().`,
  );
}

export function isListedEntry(entry: DecoratorLike): boolean {
  const layer = layerOf(entry);
  return !layer || isListed(layer.Class);
}
