import { invalidArgument } from '../../errors/checks';
import { didYouMean, listNames } from '../../support/wording';
import type { EntityClass } from '../types';

const MOST_NAMES = 12;

/** Decorators for any other class would never run, and nothing would say so. */
export function checkIsEntity(Class: EntityClass<object>, entities: readonly EntityClass<object>[]): void {
  if (entities.some((Entity) => Entity === Class || Object.prototype.isPrototypeOf.call(Class, Entity))) return;
  const names = entities.map(({ name }) => name);
  const advice = names.includes(Class.name)
    ? ' Another class has that name: import the one that the ORM was given.'
    : ` Add it to them, or name one of: ${listNames(names.slice(0, MOST_NAMES))}${names.length > MOST_NAMES ? ', …' : '.'}${didYouMean(Class.name, names)}`;
  throw invalidArgument(
    `${Class.name || 'This class'} is neither one of this ORM's entities nor the base of one.${advice}`,
  );
}
