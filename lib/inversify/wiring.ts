import type { Container, ServiceIdentifier } from 'inversify';
import { flatten, layerOf, nestedIn } from '../decoration/decorator-entries';
import { DecoratorList } from '../decoration/decorator-list';
import type { DecoratorLike } from '../decoration/types';
import { DecoratorWithArguments } from '../decoration/with-arguments';
import { invalidArgument } from '../errors/checks';
import { hasMethod, isPlainObject } from '../support/type-tests';
import { isDependency } from './dependency';
import {
  describeParameter,
  injectionsOf,
  leavesFirstUnmanaged,
  missingBinding,
  type Request,
  uninjected,
} from './injections';

/** Makes a value once the container has answered. */
export type Recipe<Value> = (answers: readonly unknown[]) => Value;

/** Gathers all that some decorators need, so that one resolution serves them all. */
export class Wiring {
  readonly #requests: Request[] = [];
  readonly #maps = new Set<object>();

  ask(request: Request): Recipe<unknown> {
    const index = this.#requests.push(request) - 1;
    return (answers) => {
      if (answers[index] === undefined && !request.isOptional) throw missingBinding(request);
      return answers[index];
    };
  }

  list(decorators: readonly unknown[]): Recipe<DecoratorList> {
    const recipes = flatten(decorators).map((entry) => this.#entry(entry));
    return (answers) => new DecoratorList<readonly unknown[]>(...recipes.map((recipe) => recipe(answers)));
  }

  /** Asks `container` now. */
  resolve<Value>(container: Pick<Container, 'get' | 'getAll'>, recipe: Recipe<Value>): Value {
    return recipe(this.#requests.map((request) => answerNow(container, request)));
  }

  /** Has whichever container is asked for `id`, a child perhaps, answer then. Asynchronous bindings work too. */
  bind<Value>(container: Container, id: ServiceIdentifier, recipe: Recipe<Value>) {
    const injections = this.#requests.map(toInjection);
    return container.bind(id).toResolvedValue((...answers: unknown[]) => recipe(answers), injections as never);
  }

  #entry(entry: DecoratorLike): Recipe<DecoratorLike> {
    const layer = layerOf(entry);
    if (!layer) return () => entry;
    const { Class, args } = layer;
    const before = this.#requests.length;
    const recipes = args.map((argument, index) => this.#argument(argument, () => describeParameter(Class, index)));
    for (const request of injectionsOf(Class).slice(args.length))
      recipes.push(request ? this.ask(request) : () => undefined);
    if (entry === Class && Class.length > 1 && recipes.length === 0)
      return () => {
        throw uninjected(Class);
      };
    // Left as it is, it stays identical to itself elsewhere, and so is not applied twice.
    if (this.#requests.length === before) return () => entry;
    return (answers) =>
      new DecoratorWithArguments(
        Class,
        recipes.map((recipe) => recipe(answers)),
      );
  }

  /** Reaches into plain objects, where the decorators for children are. */
  #argument(value: unknown, wantedBy: () => string): Recipe<unknown> {
    if (isDependency(value)) return this.ask({ id: value.id, wantedBy: wantedBy() });
    const before = this.#requests.length;
    let recipe: Recipe<unknown> | undefined;
    if (isWirableDecorator(value)) {
      recipe = this.list([value]);
    } else if (isPlainObject(value) && !this.#maps.has(value)) {
      this.#maps.add(value);
      const descriptors = Object.getOwnPropertyDescriptors(value);
      const fields = Object.entries(descriptors).flatMap(([name, descriptor]) => {
        return 'value' in descriptor ? [[name, this.#argument(descriptor.value, wantedBy)] as const] : [];
      });
      this.#maps.delete(value);
      recipe = (answers) => {
        const wired = fields.map(([name, field]) => [name, { value: field(answers), enumerable: true }] as const);
        return Object.defineProperties({}, { ...descriptors, ...Object.fromEntries(wired) });
      };
    }
    return recipe && this.#requests.length > before ? recipe : () => value;
  }
}

/** A factory, a repository or an ordinary injectable class among the arguments is a collaborator. */
function isWirableDecorator(value: unknown): boolean {
  if (typeof value === 'function') return leavesFirstUnmanaged(value);
  if (!hasMethod(value, 'decorate') || hasMethod(value, 'build')) return false;
  return nestedIn(value as object) !== undefined || layerOf(value as object) !== undefined;
}

function tagList(tags: Request['tags']) {
  return Array.from(tags ?? [], ([key, value]) => ({ key, value }));
}

/** All are optional to inversify, so that a missing one is reported with the decorator that wanted it. */
function toInjection({ id, name, tags, isMultiple, isChained }: Request) {
  const many = isMultiple && { isMultiple, chained: isChained };
  return { serviceIdentifier: id, name, tags: tagList(tags), optional: true, ...many };
}

function answerNow(resolver: Pick<Container, 'get' | 'getAll'>, request: Request): unknown {
  const { id, name, tags, isMultiple, isChained } = request;
  const [tag, ...moreTags] = tagList(tags);
  if (moreTags.length > 0) return answerByBinding(resolver, request);
  const options = { optional: true, ...(name !== undefined && { name }), ...(tag && { tag }) } as const;
  return isMultiple ? resolver.getAll(id, { ...options, chained: isChained ?? false }) : resolver.get(id, options);
}

/** `get` takes one tag, but a binding's parameter takes any number. */
function answerByBinding(resolver: object, request: Request): unknown {
  if (!hasMethod(resolver, 'bind'))
    throw invalidArgument(
      `${request.wantedBy} has several tags, which only a Container can resolve. Pass the container itself.`,
    );
  const container = resolver as Container;
  const id = Symbol(request.wantedBy);
  container.bind(id).toResolvedValue((answer: unknown) => ({ answer }), [toInjection(request)] as never);
  try {
    return container.get<{ answer: unknown }>(id).answer;
  } finally {
    container.unbind(id);
  }
}
