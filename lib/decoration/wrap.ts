import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import { isObject } from '../support/type-tests';
import { describeValue } from '../support/wording';
import { type LayerClass, type Members, pendingDependency } from './protocol';
import { Shape } from './shape';
import { Stack, stackOf } from './stack';
import { needsStandIn, StandInStack } from './stand-in-stack';

/** Puts one class, with its arguments, around objects. */
export class Wrapper {
  readonly #unresolved: string | undefined;
  // A wrapper is nearly always put on the same shape as last time.
  #lastBeneath: Shape | undefined;
  #lastShape = Shape.empty;

  constructor(
    private readonly Class: LayerClass,
    private readonly args: readonly unknown[],
  ) {
    this.#unresolved = args.map(pendingDependency).find((label) => label !== undefined);
  }

  decorate(target: object): object {
    return this.wrap(target, stackOf(target)).proxy;
  }

  /** `inner` is the target's stack. It is given back if it already has this class with these very arguments. */
  wrap(target: object, inner: Stack | undefined): Stack {
    if (this.#unresolved !== undefined || (inner === undefined && !isObject(target))) throw this.#refusal(target);
    const { Class, args } = this;
    const beneath = inner === undefined ? Shape.empty : inner.shape;
    if (beneath !== this.#lastBeneath) {
      this.#lastShape = beneath.plus(Class);
      this.#lastBeneath = beneath;
    }
    const shape = this.#lastShape;
    if (shape.repeats && this.#isAppliedIn(inner)) return inner!;

    const bare = inner === undefined ? (target as Members) : inner.bare;
    const layer = (args.length === 0 ? new Class(target) : new Class(target, ...args)) as Members;
    if (needsStandIn(bare, inner, shape)) return new StandInStack(bare, inner, layer, args, shape);
    return new Stack(bare, inner, layer, args, shape, bare);
  }

  #isAppliedIn(top: Stack | undefined): boolean {
    const { Class, args } = this;
    for (let stack = top; stack !== undefined; stack = stack.inner) {
      if (stack.shape.classes.at(-1) !== Class || stack.args.length !== args.length) continue;
      if (stack.args.every((applied, index) => Object.is(applied, args[index]))) return true;
    }
    return false;
  }

  #refusal(target: unknown): BedeckError {
    const { name } = this.Class;
    if (this.#unresolved === undefined) {
      return invalidArgument(`${name} can only wrap an object. Got ${describeValue(target)}.`);
    }
    return new BedeckError(
      'UNRESOLVED_DEPENDENCY',
      `${name} was given ${this.#unresolved}, which no container has resolved. ` +
        'Pass the decorator through resolveDecorators or bindFactory from bedeck/inversify, or give it the collaborator itself.',
    );
  }
}
