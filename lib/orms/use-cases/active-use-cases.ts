import type { DecoratorList } from '../../decoration/decorator-list';
import { CallValue } from '../../writes/calls/call-context';
import type { ModelDecorators } from '../../decoration/model-decorators';
import type { OrmDriver } from '../orm-driver';
import type { ActiveUseCase, HookUse } from '../orm-host';
import type { EntityClass } from '../types';
import { watchersAmong, WriteGuard } from './write-guard';

interface Applied {
  readonly decorators: ModelDecorators;
  readonly isLikeHooks: boolean;
}

const watching = new WeakMap<ModelDecorators, boolean>();

/** Which decorators apply to a write, here and now. */
export class ActiveUseCases {
  readonly #during = new CallValue<ActiveUseCase | undefined>();
  #defaults: readonly Applied[] = [];
  #default: ActiveUseCase | undefined;

  constructor(private readonly driver: OrmDriver<unknown>) {}

  get current(): ActiveUseCase | undefined {
    return this.#during.current ?? this.#default;
  }

  during<Result>(decorators: ModelDecorators, work: () => Result): Result {
    return this.#combine([{ decorators, isLikeHooks: false }]).during(work);
  }

  apart<Result>(work: () => Result): Result {
    return this.#during.during(undefined, work);
  }

  addDefault(decorators: ModelDecorators, isLikeHooks: boolean): () => void {
    const added = { decorators, isLikeHooks };
    this.#setDefaults([...this.#defaults, added]);
    return () => this.#setDefaults(this.#defaults.filter((each) => each !== added));
  }

  #setDefaults(defaults: readonly Applied[]): void {
    this.#defaults = defaults;
    this.#default = defaults.length > 0 ? this.#combine(defaults) : undefined;
  }

  #combine(all: readonly Applied[]): ActiveUseCase {
    const { driver } = this;
    const watched = (Class: EntityClass<object>) =>
      (driver.isJoinModel?.(Class) ? undefined : appliedTo(all, Class)?.decorators.of(Class)) ?? [];
    const useCase: ActiveUseCase = {
      guard: all.some(({ decorators }) => hasWatchers(decorators)) ? new WriteGuard(watched) : undefined,
      decoratorsOf: (Class, hooks) => decoratorsOf(driver.isJoinModel?.(Class) ? all.map(byName) : all, Class, hooks),
      during: (work) => this.#during.during(useCase, work),
    };
    return useCase;
  }
}

/** The last use case that names the entity decides. */
function appliedTo(all: readonly Applied[], Class: EntityClass<object>): Applied | undefined {
  return all.findLast(({ decorators }) => decorators.names(Class));
}

function decoratorsOf(all: readonly Applied[], Class: EntityClass<object>, hooks: HookUse): DecoratorList | undefined {
  const applied = appliedTo(all, Class);
  if (!applied || hooks === (applied.isLikeHooks ? 'noHooks' : 'individualHooks')) return undefined;
  const list = applied.decorators.of(Class);
  return list[Symbol.iterator]().next().done ? undefined : list;
}

function byName({ decorators, isLikeHooks }: Applied): Applied {
  return { decorators: decorators.byName, isLikeHooks };
}

function hasWatchers(decorators: ModelDecorators): boolean {
  if (!watching.has(decorators)) watching.set(decorators, watchersAmong(decorators.entries).length > 0);
  return watching.get(decorators)!;
}
