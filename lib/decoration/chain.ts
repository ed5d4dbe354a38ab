import { layerOf } from './decorator-entries';
import { stackOf } from './stack';
import type { Decorator, DecoratorLike } from './types';
import { Wrapper } from './wrap';

/** One function that applies all the decorators, first to last. */
export function chain(entries: readonly DecoratorLike[]): (target: object) => object {
  const steps = entries.map((entry) => {
    const layer = layerOf(entry);
    return layer ? new Wrapper(layer.Class, layer.args) : (entry as Decorator<object, object>);
  });
  if (steps.length === 0 || !steps.every((step) => step instanceof Wrapper)) {
    return (target) => steps.reduce((decorated, step) => step.decorate(decorated), target);
  }
  // The stack is carried from step to step, since asking a Proxy for it costs as much as building a layer.
  return (target) => {
    let stack = steps[0]!.wrap(target, stackOf(target));
    for (let index = 1; index < steps.length; index++) stack = steps[index]!.wrap(stack.proxy, stack);
    return stack.proxy;
  };
}
