import type { LayerTyping } from '../decoration/types';
import type { AnyRecord, SaveOptions } from '../records/types';
import { checkValidator, runValidator } from '../validation/run-validator';
import type { Issue, Validator, ValidatorLike } from '../validation/validator';
import type { Demanded, LooseRecord } from './support/record-function';

type Validatable = Pick<AnyRecord, 'save' | 'validate' | 'errors'>;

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
  readonly #record: Validatable;
  readonly #validator: ValidatorLike<Validatable>;

  constructor(record: Validatable, validator: ValidatorLike<LooseRecord> | { readonly validate: CallableFunction }) {
    checkValidator('Validates', validator);
    this.#record = record;
    this.#validator = validator as ValidatorLike<Validatable>;
  }

  async validate(): Promise<boolean> {
    return this.#validateBeneath(await runValidator(this.#validator, this.#record));
  }

  async save(options?: SaveOptions): Promise<boolean> {
    const verdict = options?.validate === false ? [] : runValidator(this.#validator, this.#record);
    // Going on in the same step leaves no gap in which an unchecked value could be assigned.
    const issues = verdict instanceof Promise ? await verdict : verdict;
    return issues.length === 0 ? this.#record.save(options) : this.#validateBeneath(issues);
  }

  async #validateBeneath(issues: readonly Issue[]): Promise<boolean> {
    const isValid = await this.#record.validate();
    this.#record.errors = [...this.#record.errors, ...issues];
    return isValid && issues.length === 0;
  }
}
