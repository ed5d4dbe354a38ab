// What can be told of a filter without asking the database. `undefined` means that only the database can tell.
import { BedeckError } from '../../errors/bedeck-error';
import { RecordNotFound } from '../../errors/record-errors';
import { keyText } from '../columns/attribute';
import type { SqlValue } from '../columns/column-type';
import type { Comparison, Condition } from '../queries/conditions';
import type { RecordState } from '../record-state';
import type { Row } from '../saving/row-write';
import type { StoredTable } from '../stored/stored-table';
import type { Filter, FilterCondition } from './filter';

/**
 * Whether a record's row, as it was last read or written, is within the filter. `passed` is that row as it was when the
 * database last let it through.
 */
export function isWithin({ conditions }: Filter, state: RecordState, passed?: Row): boolean | undefined {
  let verdict: true | undefined = true;
  for (const condition of state.isNew ? [] : conditions) {
    const answer = rowMeets(state, condition);
    if (answer === false) return false;
    if (answer === undefined && !(passed && isUnchanged(state, condition, passed))) verdict = undefined;
  }
  return verdict;
}

/** Whether `isWithin` has an answer for any whole row. */
export function isDecidable({ conditions }: Filter, stored: StoredTable): boolean {
  return conditions.every((each) => isPlain(each) && !stored.comparing(each.attribute).mayFold);
}

/** Refuses to change the links of a record whose row is outside the conditions that confine writes. */
export function checkRowConfined({ confines }: Filter, state: RecordState, association: string, refusal: string): void {
  const broken = state.isNew ? undefined : confines.find((condition) => rowMeets(state, condition) === false);
  if (broken) throw outsideError(state, broken, `${association} ${refusal}`);
}

export function outsideError({ label }: RecordState, { from }: FilterCondition, action: string): RecordNotFound {
  return new RecordNotFound(
    `${label} is outside what ${from.name} allows, so ${action}. Load it through the same use case.`,
  );
}

/** Refuses a write of many rows unless each of these conditions is sure to hold for the value that it leaves. */
export function checkValuesConfined(
  stored: StoredTable,
  conditions: readonly FilterCondition[],
  call: string,
  valueOf: (name: string) => unknown,
): void {
  const broken = conditions.find((each) => !each.attribute || !meets(stored, each, valueOf(each.attribute.name)));
  if (!broken) return;
  const { name } = broken.from;
  const advice = broken.attribute ? `Leave ${broken.attribute.label} out` : 'Save the records one by one';
  throw new BedeckError(
    'INVALID_VALUE',
    `${call} could reach outside what ${name} allows. ${advice}, or take that layer off with without(${name}).`,
  );
}

export function rowMeets(state: RecordState, condition: Condition): boolean | undefined {
  const { model, session } = state;
  // The record may be of a model that extends the one which the condition was written for.
  const attribute = condition.attribute && model.table.find(condition.attribute.name);
  if (!attribute) return undefined;
  return meets(session.schema.of(model.table), { ...condition, attribute }, state.storedValue(attribute));
}

function isUnchanged({ model, stored }: RecordState, { attribute }: Condition, passed: Row): boolean {
  const index = attribute && model.table.find(attribute.name)?.index;
  return index === undefined || stored![index] === passed[index];
}

function meets(stored: StoredTable, condition: Comparison, value: unknown): boolean | undefined {
  if (value === undefined || !isPlain(condition)) return undefined;
  const { attribute, test, isNegated } = condition;
  if (test === 'null') return (value === null) !== isNegated;
  if (value === null) return test === 'inOrNull';
  const { mayFold, toKey } = stored.comparing(attribute);
  const textOf = (operand: SqlValue) => keyText(toKey ? toKey(operand) : operand);
  const own = textOf(attribute.operand(value));
  return [condition.value].flat().some((each) => textOf(each) === own) || (mayFold ? undefined : false);
}

function isPlain(condition: Condition): condition is Comparison {
  if (!condition.attribute) return false;
  return condition.test === 'null' || (!condition.isNegated && ['eq', 'in', 'inOrNull'].includes(condition.test));
}
