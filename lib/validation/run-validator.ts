import { invalidArgument } from '../errors/checks';
import type { Issue } from '../errors/issue';
import { hasMethod } from '../support/type-tests';
import { describeValue } from '../support/wording';
import type { StandardResult, ValidatorLike } from './validator';

/** Stays synchronous when the validator does. */
export function runValidator<Target>(
  validator: ValidatorLike<Target>,
  target: Target,
): readonly Issue[] | Promise<readonly Issue[]> {
  return '~standard' in validator
    ? whenSettled(validator['~standard'].validate(target), fromStandard)
    : whenSettled(validator.validate(target), checkIssues);
}

function whenSettled<Result>(result: Result | Promise<Result>, toIssues: (result: Result) => readonly Issue[]) {
  return hasMethod(result, 'then') ? Promise.resolve(result).then(toIssues) : toIssues(result as Result);
}

/** By the specification, any falsy `issues` is a success, and any array a failure, even an empty one. */
function fromStandard({ issues }: StandardResult): Issue[] {
  if (!issues) return [];
  if (issues.length === 0) return [{ path: '', message: 'is invalid' }];
  return Array.from(issues, ({ message, path }) => ({
    path: Array.from(path ?? [], (segment) => String(typeof segment === 'object' ? segment.key : segment)).join('.'),
    message,
  }));
}

function checkIssues(issues: readonly Issue[]): readonly Issue[] {
  if (Array.isArray(issues)) return issues as readonly Issue[];
  throw invalidArgument(
    `A validator must give an array of { path, message }, empty when all is well. Got ${describeValue(issues)}.`,
  );
}
