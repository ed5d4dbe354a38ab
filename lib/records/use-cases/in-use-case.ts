import { isAtOrBeneath, layerGiven, UNLISTED } from '../../decoration/introspection';
import type { SaveOptions } from '../../writes/types';
import type { AssociationRule } from '../association-types';
import { stateOf } from '../record-state';
import { lendRule } from '../tools/lent-rules';
import type { AnyRecord } from '../types';

/** The layer by which a record takes its use case along to the records that are reached from it. */
export class InUseCase {
  static readonly [UNLISTED] = true;
  readonly #record: AnyRecord;
  readonly #rule: AssociationRule;
  #whole: AnyRecord | undefined;

  constructor(record: AnyRecord, rule: AssociationRule) {
    this.#record = record;
    this.#rule = rule;
  }

  /** Notes that `form` is a record with all the layers that its use case gave it. */
  static noteWhole(form: AnyRecord, rule: AssociationRule): AnyRecord {
    (layerGiven(form, rule) as InUseCase).#whole ??= form;
    return form;
  }

  /**
   * A record that is already in this use case, with all its layers. A child that a layer has reached leads back to
   * the form which that layer wraps, and would otherwise pass the outer layers by.
   */
  static wholeForm(form: AnyRecord, rule: AssociationRule): AnyRecord | undefined {
    const layer = layerGiven(form, rule) as InUseCase | undefined;
    const whole = layer && layer.#whole;
    return layer && (whole && isAtOrBeneath(form, whole) ? whole : form);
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
    return lendRule(this.#record, stateOf(this.#record), this.#rule, call);
  }
}
