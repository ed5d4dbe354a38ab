import { hasMethod, isObject, isPlainObject } from '../support/type-tests';
import { describeValue, didYouMean, listNames, quote } from '../support/wording';
import { BedeckError, type ErrorCode } from './bedeck-error';

export function checkOptions(
  owner: string,
  options: unknown,
  known: readonly string[],
  code: ErrorCode = 'INVALID_ARGUMENT',
): void {
  if (!isPlainObject(options)) {
    throw new BedeckError(code, `${owner} expects an object with: ${listNames(known)}. Got ${describeValue(options)}.`);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new BedeckError(
      code,
      `${owner} has no option ${quote(name)}. It takes: ${listNames(known)}.${didYouMean(name, known)}`,
    );
  }
}

export function checkWholeNumber(name: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  throw invalidArgument(`${name} must be a whole number ${range}. Got ${describeValue(value)}.`);
}

export function checkChoice<const Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const expected = listNames(choices.map(describeValue));
  throw invalidArgument(`${name} must be one of ${expected}. Got ${describeValue(value)}.`);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value === 'function') return;
  throw invalidArgument(`${name} must be a function. Got ${describeValue(value)}.`);
}

export function checkValidator(owner: string, validator: unknown): void {
  if (isObject(validator) && ('~standard' in validator || hasMethod(validator, 'validate'))) return;
  throw invalidArgument(
    `${owner} expects a validator: an object with validate(target), or a Standard Schema such as zod's. ` +
      `Got ${describeValue(validator)}.`,
  );
}

export function invalidArgument(message: string): BedeckError {
  return new BedeckError('INVALID_ARGUMENT', message);
}

export function unknownAttribute(
  model: string,
  name: unknown,
  known: readonly string[],
  advice = didYouMean(String(name), known),
): BedeckError {
  return new BedeckError(
    'UNKNOWN_ATTRIBUTE',
    `${model} has no attribute ${describeValue(name)}. It has: ${listNames(known)}.${advice}`,
  );
}
