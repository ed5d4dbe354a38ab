import type { Container, ServiceIdentifier } from 'inversify';
import type { DecoratorList } from '../decoration/decorator-list';
import type { Fits } from '../decoration/types';
import { invalidArgument } from '../errors/checks';
import { isObject } from '../support/type-tests';
import { describeValue, messageOf } from '../support/wording';
import { bindingsOf, forgetPlans, replaceResolvedSingleton } from './bindings';
import { identifierName } from './dependency';
import { missingBinding } from './injections';
import type { Injectable } from './resolve-decorators';
import { Wiring } from './wiring';

type Resolver = Pick<Container, 'get' | 'getAsync'>;
type Wrapper = (resolver: Resolver, service: unknown) => unknown;

/** The wrappers that each decorated service has been through. A child's binding also gets its parent's activations. */
const applied = new WeakMap<object, readonly Wrapper[]>();
/** For each child container, the services of its ancestors that it has decorated for itself. */
const shadows = new WeakMap<
  Container,
  Map<ServiceIdentifier, { readonly name: symbol; readonly wrappers: Wrapper[] }>
>();

/**
 * Wraps a service that is already bound, and keeps its scope. Of repeated calls, the last is outermost.
 * Called on a child container, it leaves the parent's service as it is.
 *
 * @example
 * container.bind(MAILER).to(SmtpMailer).inSingletonScope();
 * decorateService(container, MAILER, RetriesDelivery, withArguments(LogsDelivery, dependency(LOGGER)));
 */
export function decorateService<Service, const Decorators extends readonly Injectable[]>(
  container: Container,
  id: ServiceIdentifier<Service>,
  ...decorators: Decorators & NoInfer<unknown extends Service ? unknown : Fits<Service, Decorators>>
): void;
export function decorateService(container: Container, id: ServiceIdentifier, ...decorators: unknown[]): void {
  const { bindings, areOwn } = bindingsOf(container, id);
  if (bindings.length === 0) throw missingBinding({ id, wantedBy: 'decorateService' });
  const refusal = (problem: string) => invalidArgument(`decorateService cannot wrap ${identifierName(id)} ${problem}`);
  if (areOwn && bindings.some(({ type }) => type === 'ServiceRedirection'))
    throw refusal('as it is an alias. Decorate the service that it leads to.');
  if (!areOwn && (bindings.length > 1 || !container.isBound(id, { name: Symbol('any') }))) {
    throw refusal(
      'for a child container alone, as it has several bindings or a constrained one. Decorate it where it is bound, or bind it in the child.',
    );
  }

  const wrapper = createWrapper(container, id, decorators);
  const shadow = shadows.get(container)?.get(id);
  if (!areOwn) {
    shadowParent(container, id, wrapper);
  } else if (shadow && !container.isCurrentBound(id, { name: shadow.name })) {
    shadow.wrappers.push(wrapper);
  } else {
    for (const binding of bindings) replaceResolvedSingleton(binding, (service) => wrapper(container, service));
    container.onActivation(id, wrapper);
    forgetPlans(container);
  }
}

function createWrapper(container: Container, id: ServiceIdentifier, decorators: readonly unknown[]): Wrapper {
  const listId = Symbol(`decorators of ${identifierName(id)}`);
  const wiring = new Wiring();
  wiring.bind(container, listId, wiring.list(decorators)).inTransientScope();
  // One result for each instance is what keeps the scope.
  const results = new WeakMap<object, object>();

  const wrapper: Wrapper = (resolver, service) => {
    if (!isObject(service)) {
      throw invalidArgument(
        `decorateService can only wrap an object, and ${identifierName(id)} is ${describeValue(service)}.`,
      );
    }
    const before = applied.get(service) ?? [];
    if (before.includes(wrapper)) return service;
    const wrap = (list: DecoratorList) => {
      const result = results.get(service) ?? list.decorate(service);
      results.set(service, result);
      applied.set(result, [...before, wrapper]);
      return result;
    };
    if (results.has(service)) return results.get(service);
    const list = getSoonest<DecoratorList>(resolver, listId);
    return list instanceof Promise ? list.then(wrap) : wrap(list);
  };
  return wrapper;
}

/** An activation on the child would be cached in the parent's singleton, so the child gets a binding of its own. */
function shadowParent(container: Container, id: ServiceIdentifier, wrapper: Wrapper): void {
  const shadow = { name: Symbol('undecorated'), wrappers: [wrapper] };
  shadows.set(container, new Map(shadows.get(container)).set(id, shadow));
  // The name is bound as a marker, by which this container and its descendants know to stand aside for it.
  container.bind(shadow.name).toConstantValue(true);
  container
    .bind(id)
    .toResolvedValue(
      ([nearest]: unknown[]) => nearest,
      [{ serviceIdentifier: id, name: shadow.name, isMultiple: true, chained: true }],
    )
    .inTransientScope()
    .when(({ name }) => typeof name !== 'symbol' || !container.isBound(name))
    .onActivation((context, service) =>
      shadow.wrappers.reduce(
        (inner, next) =>
          inner instanceof Promise ? inner.then((ready) => next(context, ready)) : next(context, inner),
        service,
      ),
    );
}

/** An activation is not told whether its caller can wait. */
function getSoonest<Service>(resolver: Resolver, id: symbol): Service | Promise<Service> {
  try {
    return resolver.get<Service>(id);
  } catch (error) {
    if (messageOf(error).startsWith('Unexpected asynchronous service')) return resolver.getAsync<Service>(id);
    throw error;
  }
}
