import { flatten, nameOf } from '../decoration/decorator-entries';
import { decorate } from '../decoration/decorator-list';
import type { Key, Members } from '../decoration/protocol';
import { type Stack, stackOf } from '../decoration/stack';
import type { DecoratorLike } from '../decoration/types';
import { BedeckError } from '../errors/bedeck-error';
import { checkChoice, checkFunction, checkOptions, invalidArgument } from '../errors/checks';
import { listNames, quote } from '../support/wording';
import { checkEffects } from './check-effects';
import { checkMethod, type Departure, DEPARTURES } from './check-method';

/**
 * What `verifyDecorator` cannot work out for itself.
 *
 * @example
 * const options: VerifyOptions = { calls: { send: ['a@example.com'] }, intended: { send: ['calls-twice'] } };
 */
export interface VerifyOptions {
  /** Real arguments, by method, for methods that cannot run without them. */
  readonly calls?: Readonly<Record<Key, readonly unknown[]>>;
  /** The departures that are the decorator's purpose, by method. */
  readonly intended?: Readonly<Record<Key, readonly Departure[]>>;
  /** Counts the effects so far. With it, `save` and `destroy` are also tried overlapping, rolled back and beside a failing effect. */
  readonly effects?: () => number | Promise<number>;
}

/**
 * Checks each method that a decorator overrides: that it passes arguments, results and errors along, waits, and calls
 * through once. It rejects with all that it finds, so it works in any test runner. `makeSample` is called several
 * times, and must give a fresh object each time.
 *
 * @example
 * await verifyDecorator(withArguments(LogsNameSaves, 'Bob', logger), () => people.build({ name: 'Bob' }));
 */
export async function verifyDecorator(
  decorator: DecoratorLike,
  makeSample: () => object | Promise<object>,
  options: VerifyOptions = {},
): Promise<void> {
  checkFunction("verifyDecorator's second argument", makeSample);
  checkOptions('verifyDecorator', options, ['calls', 'intended', 'effects']);
  const { calls = {}, intended = {}, effects } = options;
  if (effects !== undefined) checkFunction("verifyDecorator's effects", effects);
  const label = flatten([decorator]).map(nameOf).join(' + ');
  const fresh = async () => makeSample();
  const names = overriddenMethods(label, decorator, await fresh());

  for (const name of [...Object.keys(calls), ...Object.keys(intended)]) {
    for (const departure of intended[name] ?? []) checkChoice('An intended departure', departure, DEPARTURES);
    if (names.includes(name)) continue;
    throw invalidArgument(`${label} does not override ${quote(name)}. It overrides: ${listNames(names.map(String))}.`);
  }

  let hasEffects = false;
  const lines = new Map<string, string>();
  for (const name of names) {
    const own = <Value>(map: Readonly<Record<Key, Value>>) => (Object.hasOwn(map, name) ? map[name] : undefined);
    const findings = await checkMethod(decorator, fresh, name, own(calls));
    const ofEffects =
      effects && (name === 'save' || name === 'destroy') && (await checkEffects(decorator, fresh, name, effects));
    if (ofEffects) hasEffects = true;
    for (const { departure, detail } of [...findings, ...(ofEffects || [])]) {
      if (departure && own(intended)?.includes(departure)) continue;
      lines.set(`${String(name)} ${departure}`, `  ${String(name)}() ${detail}${departure ? ` [${departure}]` : ''}`);
    }
  }
  if (lines.size === 0 && effects && !hasEffects) {
    throw invalidArgument(
      `The effects function counted nothing when ${label} saved or destroyed the sample, so there is nothing to check. Give it a sample whose write has an effect.`,
    );
  }
  if (lines.size === 0) return;
  throw new BedeckError(
    'DECORATOR_CONTRACT_BROKEN',
    `${label} does not pass calls through faithfully:\n${[...lines.values()].join('\n')}\n` +
      'If that is its purpose, pass { intended: { method: [name in brackets] } }.',
  );
}

function overriddenMethods(label: string, decorator: DecoratorLike, sample: object): Key[] {
  const beneath = stackOf(sample)?.depth ?? 0;
  const top = stackOf(decorate(sample, decorator as new (target: object) => object));
  if (!top || top.depth === beneath) {
    throw invalidArgument(
      `${label} added no layer to the sample, so there is nothing to check. Give it a sample that lacks this decorator.`,
    );
  }
  const names = [...top.shape.members]
    .filter(([, { depth, isMethod }]) => isMethod && depth > beneath)
    .map(([name]) => name);
  for (let stack: Stack | undefined = top; stack && stack.depth > beneath; stack = stack.inner) {
    const { layer } = stack;
    names.push(...Reflect.ownKeys(layer).filter((name) => typeof layer[name] === 'function'));
  }
  return [...new Set(names)].filter((name) => typeof (sample as Members)[name] === 'function');
}
