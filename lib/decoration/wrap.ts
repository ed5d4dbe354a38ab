import { BedeckError } from '../errors/bedeck-error';
import { isObject } from '../errors/checks';
import { describeValue } from '../errors/wording';
import type { LayerClass, Members } from './protocol';
import { Shape } from './shape';
import { Stack, stackOf } from './stack';
import { needsStandIn, StandInStack } from './stand-in-stack';

/** Puts one layer around `target`, unless that class is already there with these very arguments. */
export function wrap(target: object, Class: LayerClass, args: readonly unknown[]): object {
  if (!isObject(target)) {
    throw new BedeckError('INVALID_ARGUMENT', `${Class.name} can only wrap an object. Got ${describeValue(target)}.`);
  }
  const inner = stackOf(target);
  const shape = (inner?.shape ?? Shape.empty).plus(Class);
  if (shape.repeats && isApplied(inner, Class, args)) return target;

  const bare = inner?.bare ?? (target as Members);
  const layer = new Class(target, ...args) as Members;
  const stack = needsStandIn(bare, inner, shape)
    ? new StandInStack(bare, inner, layer, args, shape)
    : new Stack(bare, inner, layer, args, shape, bare);
  return stack.view;
}

function isApplied(top: Stack | undefined, Class: LayerClass, args: readonly unknown[]): boolean {
  for (let stack = top; stack !== undefined; stack = stack.inner) {
    if (stack.shape.classes.at(-1) !== Class || stack.args.length !== args.length) continue;
    if (stack.args.every((applied, index) => Object.is(applied, args[index]))) return true;
  }
  return false;
}
