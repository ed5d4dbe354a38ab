import { DecoratorList } from '../decoration/decorator-list';
import type { DecoratorLike } from '../decoration/types';
import type { AssociationRule } from '../records/association-types';
import { ModelLayers } from '../records/filters/model-layers';
import type { RecordState } from '../records/record-state';
import type { AnyRecord } from '../records/types';

/** Bounds what a long-lived record remembers when it is reached through ever new decorators. */
const MOST_FORMS = 16;
const lists = new WeakMap<object, DecoratorList>();

export function asList(decorator: DecoratorLike): DecoratorList {
  let list = lists.get(decorator);
  if (!list) lists.set(decorator, (list = new DecoratorList(decorator)));
  return list;
}

/** The decorators that an owner's rules give the records of one association, innermost first. */
export function childDecorators(rules: readonly AssociationRule[], name: string): DecoratorList[] {
  const ofUseCase = rules.findLast(({ everyChild }) => everyChild)?.everyChild;
  const found = ofUseCase ? [asList(ofUseCase)] : [];
  for (const { children } of rules) {
    const decorator = children?.[name];
    if (decorator) found.push(asList(decorator));
  }
  return found;
}

/** Decorates a record once for each decorator, so that every path to it gives the same object. */
export function decorateOnce(list: DecoratorList, given: AnyRecord, state: RecordState): AnyRecord {
  let count = 0;
  for (let known = state.decoratedForms; known !== undefined; known = known.older) {
    if (known.decorator === list && (known.given === given || known.decorated === given)) return known.decorated;
    if (++count === MOST_FORMS) known.older = undefined;
  }
  const decorated = list.decorate(given);
  ModelLayers.of(list, state.model).checkApplied(given, decorated);
  state.decoratedForms = { decorator: list, given, decorated, older: state.decoratedForms };
  return decorated;
}
