import { checkValidator } from '../errors/checks';
import type { Issue } from '../errors/issue';
import { runValidator } from './run-validator';
import type { Validator, ValidatorLike } from './validator';

/**
 * Runs several validators in order, and gives all of their issues.
 *
 * @example
 * const rules = new ValidatorList(z.object({ title: z.string().min(1) }), titleIsUnused);
 * const issues = await rules.validate(album);
 */
export class ValidatorList<Target = object> implements Validator<Target> {
  readonly #validators: readonly ValidatorLike<Target>[];

  constructor(...validators: ValidatorLike<Target>[]) {
    for (const validator of validators) checkValidator('ValidatorList', validator);
    this.#validators = validators;
  }

  async validate(target: Target): Promise<Issue[]> {
    const issues: (readonly Issue[])[] = [];
    for (const validator of this.#validators) issues.push(await runValidator(validator, target));
    return issues.flat();
  }
}
