import { isAtOrBeneath, layerGiven, UNLISTED } from '../../decoration/introspection';
import type { Traits } from '../../decoration/traits';
import type { AssociationRule } from '../association-types';
import { RuleLayer } from '../tools/rule-layer';
import type { AnyRecord } from '../types';

/** The layer by which a record takes its use case along to the records that are reached from it. */
export class InUseCase extends RuleLayer {
  static readonly [UNLISTED] = true;
  static override readonly '~traits': Traits = { batchable: true };
  #whole: AnyRecord | undefined;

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
}
