import { flatten, layerOf } from '../decoration/decorator-entries';
import { EXPLAIN } from '../decoration/protocol';
import type { DecoratorLike, DecoratorName } from '../decoration/types';
import { BedeckError } from '../errors/bedeck-error';
import { checkFunction, invalidArgument } from '../errors/checks';
import { CallValue } from '../writes/call-context';
import { ModelDecorators } from '../writes/model-decorators';
import type { OrmSession } from './orm-session';
import type { EntityClass } from './types';

/** Which decorators apply to a write, here and now. */
export class ActiveUseCases {
  readonly #during = new CallValue<ModelDecorators | undefined>();
  /** The last one applies. Each is in an object of its own, so that they can be undone in any order. */
  readonly #defaults: { readonly decorators: ModelDecorators }[] = [];

  get current(): ModelDecorators | undefined {
    return this.#during.current ?? this.#defaults.at(-1)?.decorators;
  }

  during<Result>(decorators: ModelDecorators, work: () => Result): Result {
    return this.#during.during(decorators, work);
  }

  apart<Result>(work: () => Result): Result {
    return this.#during.during(undefined, work);
  }

  addDefault(decorators: ModelDecorators): () => void {
    const entry = { decorators };
    this.#defaults.push(entry);
    return () => {
      if (this.#defaults.includes(entry)) this.#defaults.splice(this.#defaults.indexOf(entry), 1);
    };
  }
}

/** The class that stands for a model in a use case. It throws for what is not one of the ORM's. */
export type ClassFor = (model: unknown) => EntityClass<object>;

/** Implements `UseCaseMembers`, and `with`. An adapter may extend it. */
export class OrmUseCase<Handle> {
  constructor(
    protected readonly session: OrmSession<Handle>,
    private readonly classFor: ClassFor,
    private readonly decorators = new ModelDecorators(),
  ) {}

  with(model: unknown, ...more: DecoratorLike[]): this {
    return this.#having(this.decorators.with(this.classFor(model), checked(more)));
  }

  without(...classes: DecoratorName[]): this {
    return this.#having(this.decorators.without(classes));
  }

  replace(decoratorClass: DecoratorName, other: DecoratorLike): this {
    return this.#having(this.decorators.replace(decoratorClass, checked([other])));
  }

  during<Result>(work: () => Result): Result {
    checkFunction('The argument of during', work);
    return this.#active().during(this.decorators, work);
  }

  makeDefault(): () => void {
    return this.#active().addDefault(this.decorators);
  }

  [EXPLAIN](member?: string | symbol): string[] {
    return this.decorators.describe(member, RECORD_METHODS);
  }

  #active(): ActiveUseCases {
    if (!this.session.patches.isRemoved) return this.session.useCases;
    throw invalidArgument("This use case's adapter has been removed, so no decorator would run. Adapt the ORM again.");
  }

  #having(decorators: ModelDecorators): this {
    const Class = this.constructor as new (...args: ConstructorParameters<typeof OrmUseCase<Handle>>) => this;
    return new Class(this.session, this.classFor, decorators);
  }
}

const RECORD_METHODS = { save() {}, destroy() {}, validate() {} };

function checked(decorators: readonly DecoratorLike[]): readonly DecoratorLike[] {
  for (const entry of flatten(decorators)) {
    const Class = layerOf(entry)?.Class;
    if (!Class || Reflect.get(Class, 'needsOwnRecords') !== true) continue;
    throw new BedeckError(
      'INVALID_DECORATOR',
      `${Class.name} works only on Bedeck's own records, not on another ORM's entities. Use that ORM's own cascades, counters or locks.`,
    );
  }
  return decorators;
}
