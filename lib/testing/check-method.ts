import { isDeepStrictEqual } from 'node:util';
import { isDecorated, undecorate } from '../decoration/introspection';
import type { Key, Members, Method } from '../decoration/protocol';
import type { DecoratorLike } from '../decoration/types';
import { isObject, isPlainObject } from '../support/type-tests';
import { describeValue, messageOf } from '../support/wording';
import { type Observation, probe } from './probe';

const NESTED = /\([^()]*\)|\{[^{}]*\}|\[[^[\]]*\]|'[^']*'|"[^"]*"/;

export const DEPARTURES = [
  'drops-arguments',
  'swallows-result',
  'swallows-error',
  'does-not-await',
  'calls-twice',
  'does-not-call',
  'repeats-effect',
  'loses-effect',
  'effect-without-commit',
] as const;

/**
 * A way in which a layer can differ from a plain pass-through.
 *
 * @example
 * const intended: Departure[] = ['calls-twice']; // it retries
 */
export type Departure = (typeof DEPARTURES)[number];

export interface Finding {
  /** Missing where the method could not be checked at all. */
  readonly departure: Departure | undefined;
  readonly detail: string;
}

/** Calls one method on fresh samples: as it is, with the opposite result if it gives a boolean, and failing. */
export async function checkMethod(
  decorator: DecoratorLike,
  makeSample: () => Promise<object>,
  name: Key,
  given: readonly unknown[] | undefined,
): Promise<Finding[]> {
  const run = async (answer: (real: () => unknown) => unknown) => {
    const sample = (await makeSample()) as Members;
    const method = sample[name] as Method;
    const args = given ?? markedArguments((undecorate(sample)[name] ?? method) as Method);
    // Made-up arguments would mean nothing to the real method.
    const sent = args.map((argument) =>
      isPlainObject(argument) && !isDecorated(argument) ? { ...argument } : argument,
    );
    const seen = await probe(decorator, sample, name, sent, (received) =>
      answer(() => Reflect.apply(method, sample, given ? received : [])),
    );
    return { seen, args };
  };

  const { seen, args } = await run((real) => real());
  const howToCall = `{ calls: { ${String(name)}: [...] } }`;
  if ('error' in seen.outer) {
    const advice = given ? 'Give it a sample and arguments that work' : `If it needs real arguments, pass ${howToCall}`;
    return unchecked(`calling it threw: ${messageOf(seen.outer.error)}. ${advice}.`);
  }
  if (seen.calls.length === 0) return found('does-not-call', 'never called the method beneath it.');
  if (seen.inner && 'error' in seen.inner && !given)
    return unchecked(`the sample's method threw: ${messageOf(seen.inner.error)}. Pass ${howToCall}.`);
  const findings = [...callFindings(seen), ...argumentFindings(seen, args)];
  if (seen.leftEarly) return findings;

  const later = (outcome: () => unknown) => (seen.isAsync ? Promise.resolve().then(outcome) : outcome());
  findings.push(...resultFindings(seen));
  const result = seen.inner && 'value' in seen.inner ? seen.inner.value : undefined;
  if (typeof result === 'boolean') {
    const { seen: opposite } = await run(() => later(() => !result));
    findings.push(...callFindings(opposite), ...resultFindings(opposite));
  }

  const failure = new Error('a failure beneath the decorator');
  const { seen: failing } = await run(() =>
    later(() => {
      throw failure;
    }),
  );
  findings.push(...callFindings(failing));
  if ('error' in failing.outer && isCausedBy(failing.outer.error, failure)) return findings;
  const detail = 'swallowed an error from beneath. Rethrow it, or make it the cause of your own.';
  return [...findings, ...found('swallows-error', detail)];
}

export function found(departure: Departure | undefined, detail: string, isSo = true): Finding[] {
  return isSo ? [{ departure, detail }] : [];
}

export function unchecked(reason: string): Finding[] {
  return found(undefined, `could not be checked, because ${reason}`);
}

function callFindings({ calls: { length }, leftEarly }: Observation): Finding[] {
  const often = length === 2 ? 'twice' : `${length} times`;
  return [
    ...found('calls-twice', `called through ${often}. Call the method beneath once.`, length > 1),
    ...found('does-not-await', 'finished before the method beneath it had. Await or return that call.', leftEarly),
  ];
}

function argumentFindings({ calls: [received] }: Observation, args: readonly unknown[]): Finding[] {
  const lost = args.findIndex((argument, index) => !carries(received![index], argument));
  return found('drops-arguments', `dropped or changed argument ${lost + 1}. Pass all arguments on.`, lost !== -1);
}

function resultFindings({ inner, outer }: Observation): Finding[] {
  if (!inner || !('value' in inner)) return [];
  if ('value' in outer && isDeepStrictEqual(undecorate(outer.value), undecorate(inner.value))) return [];
  const got = 'value' in outer ? `gave ${describeValue(outer.value)}` : 'threw';
  const detail = `swallowed a result: the method beneath gave ${describeValue(inner.value)}, and it ${got}.`;
  return found('swallows-result', `${detail} Return that result.`);
}

/** A copy of an options object with more in it still carries the caller's options. */
function carries(received: unknown, sent: unknown): boolean {
  if (!isPlainObject(sent) || !isObject(received)) return isDeepStrictEqual(received, sent);
  return Object.entries(sent).every(([name, value]) => isDeepStrictEqual(Reflect.get(received, name), value));
}

function markedArguments(method: Method): unknown[] {
  // `length` leaves out parameters with defaults, and rest parameters.
  const source = Function.prototype.toString.call(method);
  let parameters = /^[^(]*\(([^]*?)\)\s*(\{|=>)/.exec(source)?.[1] ?? '';
  while (NESTED.test(parameters)) parameters = parameters.replace(NESTED, '_');
  const declared = parameters.split(',').filter((parameter) => parameter.trim() !== '').length;
  const takesMore = parameters.includes('...') || /\barguments\b/.test(source);
  const length = Math.max(method.length, declared) + (takesMore ? 1 : 0);
  return Array.from({ length }, (_, index) => ({ verifyDecoratorArgument: index + 1 }));
}

function isCausedBy(error: unknown, failure: Error): boolean {
  const seen = new Set<unknown>();
  for (let link = error; isObject(link) && !seen.has(link); link = (link as Error).cause) seen.add(link);
  return seen.has(failure);
}
