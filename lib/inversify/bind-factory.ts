import type { BindInWhenOnFluentSyntax, Container, ServiceIdentifier } from 'inversify';
import { Factory } from '../decoration/factory';
import type { Fits } from '../decoration/types';
import { checkFunction } from '../errors/checks';
import type { Database } from '../records/database';
import { loaded, MODEL } from '../records/identifiers';
import type { ModelClass } from '../records/types';
import { identifierName } from './dependency';
import type { Injectable } from './resolve-decorators';
import { Wiring } from './wiring';

type ProductOf<Source> = Source extends new () => infer Model
  ? Model
  : Source extends (...args: never[]) => infer Product
    ? Product
    : never;

/**
 * Binds `id` to a decorated repository (for a model, from the container's `Database`) or to a `Factory` (for a
 * function). Collaborators are resolved each time that `id` is, by the container that is asked, and never per record.
 *
 * @example
 * container.bind(Database).toConstantValue(db);
 * bindFactory(container, UPLOADS, Photo, withArguments(LogsSaves, dependency(LOGGER)));
 * const uploads = container.get<Repository<Photo>>(UPLOADS);
 */
export function bindFactory<
  Source extends ModelClass | ((...args: never[]) => object),
  const Decorators extends readonly Injectable[],
>(
  container: Container,
  id: ServiceIdentifier,
  modelOrFunction: Source & NoInfer<Fits<ProductOf<Source>, Decorators>>,
  ...decorators: Decorators
): BindInWhenOnFluentSyntax<unknown>;
export function bindFactory(
  container: Container,
  id: ServiceIdentifier,
  source: unknown,
  ...decorators: unknown[]
): BindInWhenOnFluentSyntax<unknown> {
  checkFunction("bindFactory's third argument, a model or a function,", source);
  const wiring = new Wiring();
  const list = wiring.list(decorators);
  const database =
    MODEL in (source as object) &&
    wiring.ask({ id: loaded.Database ?? 'Database', wantedBy: `The repository bound to ${identifierName(id)}` });
  const binding = wiring.bind(container, id, (answers) =>
    database
      ? (database(answers) as Database).repository(source as ModelClass).with(list(answers))
      : new Factory(source as () => object, list(answers)),
  );
  // Whatever the container's default: as a singleton, it would keep the collaborators of the first child to ask.
  binding.inTransientScope();
  return binding;
}
