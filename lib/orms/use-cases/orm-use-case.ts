import { flatten, layerOf } from '../../decoration/decorator-entries';
import { EXPLAIN } from '../../decoration/protocol';
import { traitOf } from '../../decoration/traits';
import type { DecoratorLike, DecoratorName } from '../../decoration/types';
import { BedeckError } from '../../errors/bedeck-error';
import { checkChoice, checkFunction, checkOptions, invalidArgument } from '../../errors/checks';
import { ModelDecorators } from '../../decoration/model-decorators';
import type { OrmSession } from '../orm-session';
import type { DefaultOptions } from '../types';
import type { ActiveUseCases } from './active-use-cases';

/** Implements `UseCaseMembers`, and `with`. An adapter may extend it. */
export class OrmUseCase {
  constructor(
    protected readonly session: OrmSession,
    private readonly decorators = new ModelDecorators(),
  ) {}

  with(model: unknown, ...more: DecoratorLike[]): this {
    return this.#having(this.decorators.with(model, (each) => this.session.driver.classFor(each), checked(more)));
  }

  withEvery(...more: DecoratorLike[]): this {
    return this.#having(this.decorators.withEvery(checked(more)));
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

  makeDefault(options: DefaultOptions = {}): () => void {
    checkOptions('makeDefault', options, ['likeHooks']);
    const isLikeHooks = checkChoice("makeDefault's likeHooks", options.likeHooks ?? false, [true, false]);
    return this.#active().addDefault(this.decorators, isLikeHooks);
  }

  [EXPLAIN](member?: string | symbol): string[] {
    return this.decorators.describe(member, StandInMethods);
  }

  #active(): ActiveUseCases {
    if (!this.session.patches.isRemoved) return this.session.useCases;
    throw invalidArgument("This use case's adapter has been removed, so no decorator would run. Adapt the ORM again.");
  }

  #having(decorators: ModelDecorators): this {
    const Class = this.constructor as new (...args: ConstructorParameters<typeof OrmUseCase>) => this;
    return new Class(this.session, decorators);
  }
}

/** Tells `explain` what an entity's decorators override. */
class StandInMethods {
  save() {}
  destroy() {}
  validate() {}
}

function checked(decorators: readonly DecoratorLike[]): readonly DecoratorLike[] {
  for (const entry of flatten(decorators)) {
    const Class = layerOf(entry)?.Class;
    if (!Class || !(traitOf(Class, 'needsOwnRecords') || traitOf(Class, 'where'))) continue;
    throw new BedeckError(
      'INVALID_DECORATOR',
      `${Class.name} works only on Bedeck's own records, not on another ORM's entities. Use that ORM's own cascades, counters, locks or query filters.`,
    );
  }
  return decorators;
}
