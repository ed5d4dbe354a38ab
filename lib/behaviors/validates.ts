import type { LayerTyping } from '../decoration/types';
import type { Issue } from '../errors/issue';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import type { Validator, ValidatorLike } from '../validation/validator';
import type { Persistent, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { hasMethod } from './arguments/checks';
import type { Demanded, LooseRecord } from './arguments/record-function';
import { describeValue, invalidArgument } from './arguments/wording';

export interface NeedsWhatIsValidated extends LayerTyping {
  readonly needs: this['args'] extends readonly [Validator<infer Target>] ? Demanded<Target> : unknown;
}

/**
 * Adds rules for one use case to the model's own. `errors` then holds the issues of both.
 *
 * @example
 * const signUp = users.with(withArguments(Validates, z.object({ email: z.email() })));
 */
export class Validates {
  declare static readonly '~typing': NeedsWhatIsValidated;
  readonly #record: AnyRecord;
  readonly #validator: ValidatorLike<AnyRecord>;

  constructor(record: Persistent, validator: ValidatorLike<LooseRecord> | { readonly validate: CallableFunction }) {
    if (!('~standard' in Object(validator) || hasMethod(validator, 'validate'))) {
      throw invalidArgument(
        `Validates expects a validator: an object with validate(target), or a Standard Schema such as zod's. Got ${describeValue(validator)}.`,
      );
    }
    this.#record = record as AnyRecord;
    this.#validator = validator as ValidatorLike<AnyRecord>;
  }

  async validate(): Promise<boolean> {
    return this.#validateBeneath(await this.#issues());
  }

  async save(options?: SaveOptions): Promise<boolean> {
    const verdict = options?.validate === false ? [] : this.#issues();
    // Awaiting a validator that has already answered would give other code time to assign an unchecked value.
    const issues = verdict instanceof Promise ? await verdict : verdict;
    return issues.length === 0 ? this.#record.save(options) : this.#validateBeneath(issues);
  }

  #issues(): readonly Issue[] | Promise<readonly Issue[]> {
    return recordTools(this.#record).issuesFrom(this.#validator);
  }

  async #validateBeneath(issues: readonly Issue[]): Promise<boolean> {
    const isValid = await this.#record.validate();
    const members = membersOf(this.#record);
    members.errors = [...members.errors, ...issues];
    return isValid && issues.length === 0;
  }
}
