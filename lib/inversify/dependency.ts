import type { ServiceIdentifier } from 'inversify';
import { DEPENDENCY, pendingDependency } from '../decoration/protocol';
import type { Pending } from '../decoration/with-arguments';
import { invalidArgument } from '../errors/checks';
import { describeValue } from '../support/wording';

/**
 * An argument that a container will supply.
 *
 * @example
 * const logger: Dependency<Logger> = dependency<Logger>(LOGGER);
 */
export interface Dependency<Service> extends Pending<Service> {
  readonly id: ServiceIdentifier;
}

/**
 * Stands among a decorator's arguments for what the container has bound to `id`.
 *
 * @example
 * resolveDecorators(container, withArguments(LogsNameSaves, 'Bob', dependency(LOGGER)));
 */
export function dependency<Service = never>(
  id: ServiceIdentifier<Service>,
): Dependency<unknown extends Service ? never : Service>;
export function dependency(id: ServiceIdentifier): unknown {
  if (!['string', 'symbol', 'function'].includes(typeof id)) {
    throw invalidArgument(
      `dependency expects a string, a symbol or a class. Got ${describeValue(id)}. Check the import.`,
    );
  }
  return Object.freeze({ id, [DEPENDENCY]: `dependency(${identifierName(id)})` });
}

export function isDependency(value: unknown): value is Dependency<unknown> {
  return pendingDependency(value) !== undefined;
}

export function identifierName(id: ServiceIdentifier): string {
  return typeof id === 'function' ? id.name : typeof id === 'string' ? JSON.stringify(id) : String(id);
}
