import { isAtOrBeneath } from '../../decoration/introspection';
import { attachedTo, Attachment } from '../../writes/calls/attachments';
import type { AssociationRule } from '../association-types';
import type { RecordState } from '../record-state';
import type { AnyRecord } from '../types';

interface Loan {
  readonly rule: AssociationRule;
  /** The form of the record that the lending layer wraps. */
  readonly target: AnyRecord;
}

/** Applies a rule to `target` and the forms beneath it, in this call chain alone, while `call` runs. */
export function lendRule<Result>(
  target: AnyRecord,
  state: RecordState,
  rule: AssociationRule,
  call: () => Promise<Result>,
): Promise<Result> {
  return Object.assign(new Attachment(state, 'rule'), { rule, target } satisfies Loan).during(call);
}

/** A form's own rules, and then those that the layers outside it have lent. It gives `own` itself if there are none. */
export function withLentRules(
  own: readonly AssociationRule[],
  form: AnyRecord,
  state: RecordState,
): readonly AssociationRule[] {
  let rules = own;
  for (const { rule, target } of attachedTo(state, 'rule') as readonly Loan[]) {
    if (!rules.includes(rule) && isAtOrBeneath(form, target)) rules = [...rules, rule];
  }
  return rules;
}
