import type { Traits } from '../../decoration/traits';
import type { SaveOptions } from '../../writes/types';
import type { AssociationRule } from '../association-types';
import type { AnyRecord } from '../types';
import { recordTools } from './record-tools';

/**
 * A layer that gives its record's associations a rule. Layers outside see the rule in `associationRules`, and
 * layers beneath are lent it for the length of each call, so the order of layers does not matter.
 *
 * @example
 * class DropsPhotos extends RuleLayer { constructor(album: AnyRecord) { super(album, { dependents: { photos: 'destroy' } }); } }
 */
export abstract class RuleLayer {
  static readonly '~traits': Traits = { needsOwnRecords: true };
  readonly #record: AnyRecord;
  readonly #rule: AssociationRule;

  constructor(record: AnyRecord, rule: AssociationRule) {
    this.#record = record;
    this.#rule = rule;
  }

  get associationRules(): readonly AssociationRule[] {
    return [...this.#record.associationRules, this.#rule];
  }

  save(options?: SaveOptions): Promise<boolean> {
    return this.#lending(() => this.#record.save(options));
  }

  validate(): Promise<boolean> {
    return this.#lending(() => this.#record.validate());
  }

  destroy(): Promise<void> {
    return this.#lending(() => this.#record.destroy());
  }

  #lending<Result>(call: () => Promise<Result>): Promise<Result> {
    return recordTools(this.#record).lendRule(this.#rule, call);
  }
}
