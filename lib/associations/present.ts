import { DecoratorList } from '../decoration/decorator-list';
import type { DecoratorLike } from '../decoration/types';
import type { RecordState } from '../records/record-state';
import type { AnyRecord } from '../records/types';

/** Bounds what a long-lived record remembers when it is reached through ever new decorators. */
const MOST_PRESENTATIONS = 16;
const lists = new WeakMap<object, DecoratorList>();

export function asList(decorator: DecoratorLike): DecoratorList {
  let list = lists.get(decorator);
  if (!list) lists.set(decorator, (list = new DecoratorList(decorator)));
  return list;
}

/** Decorates a record once for each decorator, so that every path to it gives the same object. */
export function decorateOnce(list: DecoratorList, given: AnyRecord, state: RecordState): AnyRecord {
  const known = state.presentations?.find(
    (entry) => entry.decorator === list && (entry.given === given || entry.decorated === given),
  );
  if (known) return known.decorated;
  const entry = { decorator: list, given, decorated: list.decorate(given) };
  if (!state.presentations) state.presentations = [entry];
  else if (state.presentations.push(entry) > MOST_PRESENTATIONS) state.presentations.shift();
  return entry.decorated;
}
