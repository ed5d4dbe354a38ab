import type { Container } from 'inversify';
import type { DecoratorList } from '../decoration/decorator-list';
import type { DecoratorClass, DecoratorLike } from '../decoration/types';
import { Wiring } from './wiring';

/** With a container, a class may have collaborators too: those that it marks with `@inject`. */
export type Injectable = DecoratorLike | DecoratorClass;

/**
 * Supplies the decorators' `@inject`ed parameters and `dependency()` arguments, now, and gives a ready list.
 *
 * @example
 * const upload = resolveDecorators(container, withArguments(LogsSaves, dependency(LOGGER)), NotifiesOwner);
 */
export function resolveDecorators<const Decorators extends readonly Injectable[]>(
  container: Pick<Container, 'get' | 'getAll'>,
  ...decorators: Decorators
): DecoratorList<Decorators> {
  const wiring = new Wiring();
  return wiring.resolve(container, wiring.list(decorators)) as DecoratorList<never>;
}
