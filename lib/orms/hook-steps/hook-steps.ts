import { EXPLAIN } from '../../decoration/protocol';
import { BedeckError } from '../../errors/bedeck-error';
import { checkFunction, invalidArgument } from '../../errors/checks';
import { isPlainObject } from '../../support/type-tests';
import { describeValue, didYouMean, listNames, quote } from '../../support/wording';
import { CallValue } from '../../writes/calls/call-context';

export type HookStep = (this: never, ...args: never[]) => unknown;

/** A slot is named for its hook. Where other hooks run between two of its stubs, the later has a number, as in `beforeSave2`. */
export type Slots<Hook extends string, Step = HookStep> = {
  readonly [Slot in Hook | `${Hook}${number}`]?: readonly Step[];
};

/** What the steps of every ORM have. */
export interface Skippable {
  /** The same steps, apart from these, each given as itself or by its name. It applies only in its `during`. */
  without(...steps: readonly (HookStep | string)[]): this;
  /** Skips the steps that were left out, in `work`'s call chain. The innermost one of a model's applies. */
  during<Result>(work: () => Result): Result;
}

/**
 * For steps whose bodies stay where they are. This is an alias, so that a project which emits declarations can spell it
 * out without importing it.
 */
export type StepsInPlace = {
  /** Makes the hook that stands here the step of that name. */
  inPlace<Hook>(name: string, hook: Hook): Hook;
  /** Whether this call chain leaves out the step of that name. A subscriber's method asks this first. */
  skips(name: string): boolean;
};

type Step = HookStep | string;

interface Shared {
  readonly slots: ReadonlyMap<string, readonly Step[]>;
  readonly skipped: CallValue<ReadonlySet<Step>>;
}

/** One model's hooks as named steps. A subclass runs them by its ORM's rule. A string stands for a body that is elsewhere. */
export abstract class BaseHookSteps implements Skippable, StepsInPlace {
  // Private, since TypeORM walks through all that an entity's module exports.
  readonly #shared: Shared;
  readonly #leftOut: ReadonlySet<Step>;

  constructor(shared: Shared, leftOut: ReadonlySet<Step> = new Set()) {
    this.#shared = shared;
    this.#leftOut = leftOut;
  }

  without(...given: readonly Step[]): this {
    const found = given.flatMap((wanted) => this.#find(wanted));
    const Class = this.constructor as new (shared: Shared, leftOut: ReadonlySet<Step>) => this;
    return new Class(this.#shared, new Set([...this.#leftOut, ...found]));
  }

  during<Result>(work: () => Result): Result {
    checkFunction('The argument of during', work);
    return this.#shared.skipped.during(this.#leftOut, work);
  }

  inPlace<Hook>(name: string, hook: Hook): Hook {
    // A name that no slot lists is refused now, and not at the first save.
    this.#find(name);
    if (Array.isArray(hook)) return hook.map((each: unknown) => this.inPlace(name, each)) as Hook;
    if (typeof hook !== 'function') return hook;
    const isSkipped = () => this.#isSkipped(name);
    return function (this: unknown, ...args: unknown[]): unknown {
      return isSkipped() ? undefined : Reflect.apply(hook, this, args);
    } as Hook;
  }

  skips(name: string): boolean {
    return this.#find(name).some((step) => this.#isSkipped(step));
  }

  [EXPLAIN](member?: string | symbol): string[] {
    const slots = [...this.#shared.slots].filter(
      ([slot]) => member === undefined || slot.replace(/\d+$/, '') === member,
    );
    const lines = slots.flatMap(([slot, steps]) => [
      `${slot}:`,
      ...steps.map((step, index) => `  ${index + 1}. ${stepName(step)}${this.#leftOut.has(step) ? '  (skipped)' : ''}`),
    ]);
    return lines.length > 0 ? lines : ['No steps'];
  }

  protected dueIn(slot: string): HookStep[] {
    const steps = this.#shared.slots.get(slot);
    if (steps) return steps.filter((step) => typeof step !== 'string').filter((step) => !this.#isSkipped(step));
    throw invalidArgument(
      `These hooks have no slot ${describeValue(slot)}. They have: ${listNames(this.#shared.slots.keys())}.`,
    );
  }

  #isSkipped(step: Step): boolean {
    return this.#leftOut.has(step) || this.#shared.skipped.current?.has(step) === true;
  }

  #find(wanted: Step): Step[] {
    const all = [...this.#shared.slots.values()].flat();
    const matches = all.filter((step) => step === wanted || stepName(step) === wanted);
    if (matches.length > 0) return matches;
    const names = new Set(all.map(stepName));
    const hint = typeof wanted === 'string' ? didYouMean(wanted, names) : '';
    throw new BedeckError(
      'DECORATOR_NOT_FOUND',
      `These hooks have no step ${describeValue(wanted)}. They have: ${listNames(names)}.${hint}`,
    );
  }
}

export function checkedSlots(given: unknown, hooks: readonly string[]): Shared {
  if (!isPlainObject(given))
    throw invalidArgument(`hookSteps expects an object such as { ${hooks[0]}: [step] }. Got ${describeValue(given)}.`);
  const slots = Object.entries(given).map(([slot, steps]) => {
    if (!hooks.includes(slot.replace(/\d+$/, '')))
      throw invalidArgument(
        `hookSteps has no slot ${quote(slot)}. It takes: ${listNames(hooks)}.${didYouMean(slot, hooks)}`,
      );
    if (!Array.isArray(steps))
      throw invalidArgument(`hookSteps expects an array of functions for ${slot}. Got ${describeValue(steps)}.`);
    for (const step of steps) if (typeof step !== 'string') checkFunction(`Each ${slot} step`, step);
    return [slot, [...(steps as Step[])]] as const;
  });
  return { slots: new Map(slots), skipped: new CallValue() };
}

function stepName(step: Step): string {
  return typeof step === 'string' ? step : step.name || 'anonymous';
}
