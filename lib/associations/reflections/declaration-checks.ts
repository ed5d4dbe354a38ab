import { BedeckError } from '../../errors/bedeck-error';
import type { Attribute } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { didYouMean, listNames } from '../../support/wording';
import type { BaseReflection } from './base-reflection';

/** Looks up what a declaration names, and words the error when that is not there. */
export class DeclarationChecks {
  constructor(
    private readonly label: string,
    private readonly kind: string,
  ) {}

  error(problem: string): BedeckError {
    return new BedeckError('INVALID_ASSOCIATION', `${this.label} ${problem}`);
  }

  /** An attribute that this association cannot work without. */
  attributeOn(model: ModelInfo, name: string, option: string): Attribute {
    const attribute = model.table.find(name);
    if (attribute) return attribute;
    const { names } = model.table;
    const likely =
      model.table.attributes.find(({ column }) => column === name)?.name ??
      names.find(
        (other) =>
          other !== model.key.single?.name &&
          /(Id|Type)$/.exec(other)?.[0] === (option === 'foreignType' ? 'Type' : 'Id'),
      );
    throw this.error(
      `expects the attribute "${name}" on ${model.name}, which has: ${listNames(names)}. ` +
        `Add it, or pass { ${option}: '${likely ?? '...'}' } to ${this.kind}.`,
    );
  }

  associationOn(model: ModelInfo, name: string, option: string): BaseReflection {
    const names = model.associationNames;
    if (names.includes(name)) return reflectionOn(model, name);
    throw this.error(
      `expects the association "${name}" on ${model.name}, which has: ${listNames(names)}. ` +
        `Declare it, or name one of those in "${option}".${didYouMean(name, names)}`,
    );
  }

  /** Runs a check that knows nothing of associations, and puts this one's name on its error. */
  naming<Result>(check: () => Result): Result {
    try {
      return check();
    } catch (cause) {
      if (!(cause instanceof BedeckError) || cause.code === 'INVALID_ASSOCIATION') throw cause;
      throw new BedeckError('INVALID_ASSOCIATION', `${this.label} is declared wrongly. ${cause.message}`, { cause });
    }
  }
}

export function reflectionOn(model: ModelInfo, name: string): BaseReflection {
  return model.unverifiedReflection(name) as BaseReflection;
}
