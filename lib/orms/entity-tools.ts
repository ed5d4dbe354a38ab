import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import type { RecordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { describeValue, didYouMean, listNames } from '../support/wording';
import { runValidator } from '../validation/run-validator';
import type { EntityState } from './entity-state';

type SharedTools = Pick<
  RecordTools,
  | 'attributeNames'
  | 'keyNames'
  | 'needsSave'
  | 'storedValue'
  | 'checkAttribute'
  | 'assignUntilRollback'
  | 'copyParentKeys'
  | 'issuesFrom'
  | 'anyRowHas'
  | 'holdCommit'
> & { readonly bare: object; readonly model: { readonly name: string } };

/** The part of `RecordTools` that an entity can have. Asking for any other is an error that names it. */
export function entityTools(record: object, state: EntityState): object {
  const { entity, model } = state.subject;
  const tools: SharedTools = {
    bare: entity,
    model: model.Class.name === model.name ? model.Class : { name: model.name },
    attributeNames: model.attributeNames,
    keyNames: model.keyNames,
    get needsSave() {
      return state.isNew || state.subject.changedNames().length > 0;
    },
    storedValue: (name) => state.stored?.[name],
    checkAttribute(name) {
      if (model.attributeNames.includes(name)) return;
      throw new BedeckError(
        'UNKNOWN_ATTRIBUTE',
        `${model.name} has no attribute ${describeValue(name)}. It has: ${listNames(model.attributeNames)}.${didYouMean(String(name), model.attributeNames)}`,
      );
    },
    assignUntilRollback(name, value) {
      const before: unknown = Reflect.get(entity, name);
      Reflect.set(entity, name, value);
      state.onUndo(() => Reflect.get(entity, name) === value && Reflect.set(entity, name, before));
    },
    copyParentKeys() {},
    issuesFrom: (validator) => runValidator(validator, record as AnyRecord),
    anyRowHas: (name, values) => model.anyRowHas(name, values),
    holdCommit: () => state.session.current?.unfinishedSaves.add() ?? (() => undefined),
  };
  return new Proxy(tools, {
    get(_tools, name) {
      if (name in tools || typeof name === 'symbol' || name === 'then') return Reflect.get(tools, name) as unknown;
      throw invalidArgument(
        `recordTools' ${name} works only on Bedeck's own records, and this ${model.name} is another ORM's entity.`,
      );
    },
  });
}
