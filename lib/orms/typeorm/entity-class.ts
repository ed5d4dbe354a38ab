import type { DataSource } from 'typeorm';
import { invalidArgument } from '../../errors/checks';
import { describeValue } from '../../support/wording';
import { checkIsEntity } from '../driver-tools/check-is-entity';
import type { EntityClass } from '../types';

const schemaClasses = new Map<string, EntityClass<object>>();

/** An `EntitySchema` may have no class, so one is made to stand for it. */
export function classFor(target: unknown): EntityClass<object> {
  const { options } = Object(target) as { options?: { target?: unknown; name?: unknown } };
  const named = typeof target === 'object' ? (options?.target ?? options?.name) : target;
  if (typeof named === 'function') return named as EntityClass<object>;
  if (typeof named !== 'string')
    throw invalidArgument(`with expects an entity's class or its EntitySchema. Got ${describeValue(target)}.`);
  if (!schemaClasses.has(named)) schemaClasses.set(named, { [named]: class {} }[named]!);
  return schemaClasses.get(named)!;
}

/** Before `initialize`, entities that are listed by their files' paths are not known yet, and any class passes. */
export function entityClassIn(source: DataSource, given: unknown): EntityClass<object> {
  const Class = classFor(given);
  const listed = Object.values(source.options.entities ?? []) as unknown[];
  const built = source.entityMetadatas.filter(({ isJunction }) => !isJunction).map(({ target }) => target);
  const isKnown = built.length > 0 || (listed.length > 0 && listed.every((entry) => typeof entry !== 'string'));
  if (isKnown) checkIsEntity(Class, (built.length > 0 ? built : listed).map(classFor));
  return Class;
}
