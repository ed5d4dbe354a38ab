import { isAtOrBeneath, layerGiven, UNLISTED } from '../../decoration/introspection';
import { stackOf } from '../../decoration/stack';
import type { Traits } from '../../decoration/traits';
import { withArguments } from '../../decoration/with-arguments';
import type { AssociationRule } from '../association-types';
import { RuleLayer } from '../tools/rule-layer';
import type { AnyRecord } from '../types';

/** The layer by which a record takes its use case along to the records that are reached from it. */
export class InUseCase extends RuleLayer {
  static readonly [UNLISTED] = true;
  static override readonly '~traits': Traits = { batchable: true };
  #whole: AnyRecord | undefined;

  constructor(record: AnyRecord, rule: AssociationRule, _distinction?: object) {
    super(record, rule);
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
    if (!layer) return undefined;
    // Associations follow the outermost use case, so this one goes on again. Without the new argument, it would be skipped.
    if (InUseCase.ruleOf(form) !== rule) return withArguments(InUseCase, rule, {}).decorate(form);
    return layer.#whole && isAtOrBeneath(form, layer.#whole) ? layer.#whole : form;
  }

  /** The rule of the use case that a record takes along, if it has one. */
  static ruleOf(form: AnyRecord): AssociationRule | undefined {
    for (let stack = stackOf(form); stack !== undefined; stack = stack.inner) {
      const rule = stack.args[0] as AssociationRule | undefined;
      if (UNLISTED in stack.shape.classes.at(-1)! && rule?.everyChild) return rule;
    }
    return undefined;
  }
}
