import type { Reflection } from '../../records/association-types';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { describeValue, didYouMean, invalidArgument } from './wording';

const checkedMaps = new WeakMap<object, Map<string, WeakSet<object>>>();

export function hasMethod(value: unknown, name: string): boolean {
  return typeof Reflect.get(Object(value), name) === 'function';
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidArgument(`${name} must be a function. Got ${describeValue(value)}.`);
}

export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (!isPlainObject(options))
    throw invalidArgument(`${owner} expects an object with: ${known.join(', ')}. Got ${describeValue(options)}.`);
  const name = Object.keys(options).find((each) => !known.includes(each));
  if (name === undefined) return;
  throw invalidArgument(
    `${owner} has no option ${describeValue(name)}. It takes: ${known.join(', ')}.${didYouMean(name, known)}`,
  );
}

export function checkCollaborator(behavior: string, role: string, collaborator: unknown, method: string): void {
  if (hasMethod(collaborator, method)) return;
  throw invalidArgument(
    `${behavior} needs a ${role} with ${method}(). Got ${describeValue(collaborator)}. Write: withArguments(${behavior}, ${role}, ...)`,
  );
}

/**
 * Checks a map keyed by association names, once for each model. `complaintAbout` says what is wrong with an entry.
 * A getter is not called, so that a map can name a list which is defined later.
 */
export function checkAssociationMap(
  behavior: string,
  record: AnyRecord,
  map: unknown,
  complaintAbout: (reflection: Reflection, value: unknown) => string | false,
): void {
  if (!isPlainObject(map)) {
    throw invalidArgument(
      `${behavior} needs an object keyed by association names. Got ${describeValue(map)}. Write: withArguments(${behavior}, { ... })`,
    );
  }
  const { model } = recordTools(record);
  if (checkedMaps.get(map)?.get(behavior)?.has(model)) return;
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(map))) {
    const reflection = model.reflectOn(name);
    const complaint = 'value' in descriptor && complaintAbout(reflection, descriptor.value);
    if (complaint) throw invalidArgument(`${behavior} cannot use its entry for ${model.name}.${name}: ${complaint}.`);
  }
  const byBehavior = checkedMaps.get(map) ?? new Map<string, WeakSet<object>>();
  checkedMaps.set(map, byBehavior.set(behavior, (byBehavior.get(behavior) ?? new WeakSet()).add(model)));
}

export function complaintAboutDecorator(_reflection: Reflection, value: unknown): string | false {
  const isDecorator = hasMethod(value, 'decorate') || (typeof value === 'function' && value.prototype !== undefined);
  return !isDecorator && `expected a decorator or a DecoratorList, and got ${describeValue(value)}`;
}
