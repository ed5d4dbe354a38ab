// Spies read a method's descriptor, define their own in its place, and later put the first one back. For a member
// that a layer overrides or adds, all of that has to happen on the layer.
import { isDerived } from './derived-methods';
import { methodBehind } from './forwarder';
import type { Key } from './protocol';
import { declaredMembers } from './shape';
import type { Stack } from './stack';

/** The stack whose layer answers for this name, if any does. */
export function overriderOf(top: Stack, name: Key): Stack | undefined {
  const depth = top.shape.members.get(name)?.depth;
  for (let stack: Stack | undefined = top; stack !== undefined; stack = stack.inner) {
    if (stack.depth === depth) return stack;
    const field = Object.hasOwn(stack.layer, name) && stack.layer[name];
    if (typeof field !== 'function' || stack.args.includes(field)) continue;
    if (!(name in top.bare) || typeof top.bare[name] === 'function') return stack;
  }
  return undefined;
}

/** The layer's member as a property of the decorated object. It is enumerable only if the bare object's own is. */
export function describeOverride(
  top: Stack,
  { layer }: Stack,
  name: Key,
  enumerable: boolean,
): PropertyDescriptor | undefined {
  let own: PropertyDescriptor | undefined;
  for (let link = layer as object; !own; link = Reflect.getPrototypeOf(link)!)
    own = Reflect.getOwnPropertyDescriptor(link, name);
  if ('value' in own) return { value: top.get(top.bare, name), writable: true, enumerable, configurable: true };
  // An overridden property must still look as it does on the bare object, to code that copies descriptors.
  if (name in top.bare) return undefined;
  const receiver = isDerived(layer, name) ? top.proxy : layer;
  return { get: own.get?.bind(receiver), set: own.set?.bind(receiver), enumerable, configurable: true };
}

export function defineOverride({ layer, shape, bare }: Stack, name: Key, descriptor: PropertyDescriptor): boolean {
  if (!('value' in descriptor)) return Reflect.defineProperty(layer, name, { ...descriptor, configurable: true });
  // An overridden attribute was described as the bare object has it, so that is where its descriptor goes back.
  if (shape.members.get(name)?.isMethod === false && name in bare)
    return Reflect.deleteProperty(layer, name) && Reflect.defineProperty(bare, name, descriptor);
  const value = methodBehind(name, descriptor.value);
  if (typeof value === 'function' && value === declaredMembers(shape.classes.at(-1)!).get(name)?.value)
    return Reflect.deleteProperty(layer, name);
  return Reflect.defineProperty(layer, name, { writable: true, ...descriptor, value, configurable: true });
}
