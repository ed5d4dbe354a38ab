import { expressionBuilder, sql } from 'kysely';
import { checkOptions, invalidArgument } from '../../errors/checks';
import { hasMethod, isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { Sql, SqlValue } from '../columns/column-type';
import { text } from '../columns/text-types';
import type { Filter } from '../filters/filter';
import type { ModelInfo } from '../model/model-info';
import type { RecordState } from '../record-state';
import type { StoredTable } from '../stored/stored-table';
import { hasKeyAmong } from './list-sql';

const COMPARISONS = ['eq', 'gt', 'gte', 'lt', 'lte', 'like'] as const;

export interface Comparison {
  readonly attribute: Attribute;
  readonly test: 'null' | 'in' | 'inOrNull' | 'sortsAsStored' | (typeof COMPARISONS)[number];
  readonly isNegated: boolean;
  /** Whether the value is compared with the column just as the database holds it. */
  readonly isAsStored?: boolean;
  readonly value: SqlValue | readonly SqlValue[];
}

/** A comparison; a Kysely expression or the function that makes one; or SQL of Bedeck's that depends on the database. */
export type Condition =
  | Comparison
  | { readonly attribute?: undefined; readonly expression: unknown }
  | { readonly attribute?: undefined; readonly build: (stored: StoredTable, filter: Filter) => Sql };

export function parseConditions(model: ModelInfo, conditions: unknown): Condition[] {
  if (typeof conditions === 'function' || hasMethod(conditions, 'toOperationNode')) return [{ expression: conditions }];
  if (!isPlainObject(conditions)) {
    throw invalidArgument(
      `Conditions on ${model.name} are an object such as { ${model.table.names[0]}: 1 }, or a Kysely expression. Got ${describeValue(conditions)}.`,
    );
  }
  return Object.keys(conditions).flatMap((name) =>
    parseCondition(`${model.name}.${name}`, model.attribute(name), conditions[name], false),
  );
}

/** The parentheses keep a hand-written OR from escaping the other conditions. */
export function expressionSql(condition: Condition): Sql {
  const { expression } = condition as { readonly expression: unknown };
  return sql`(${typeof expression === 'function' ? (expression as (builder: unknown) => unknown)(expressionBuilder()) : expression})`;
}

export function equals(attribute: Attribute, value: unknown, isNegated = false): Comparison {
  return { attribute, test: value === null ? 'null' : 'eq', isNegated, value: attribute.operand(value) };
}

export function isOneOf(attribute: Attribute, values: readonly unknown[], isNegated = false): Comparison {
  const present = Array.from(values).filter((value) => value !== null);
  return {
    attribute,
    test: present.length < values.length ? 'inOrNull' : 'in',
    isNegated,
    value: present.map((value) => attribute.operand(value)),
  };
}

/** Matches exactly the rows of these stored records, which are of one model. */
export function rowsOf(states: readonly RecordState[]): Condition[] {
  const { model } = states[0]!;
  const { attributes, single } = model.key;
  const keys = states.map((state) => model.key.storedPartsOf(state));
  const has = (attribute: Attribute, test: 'eq' | 'in', value: Comparison['value']) =>
    ({ attribute, test, isNegated: false, isAsStored: true, value }) satisfies Comparison;
  if (keys.length === 1) return attributes.map((attribute, index) => has(attribute, 'eq', keys[0]![index]!));
  if (single) return [has(single, 'in', keys.flat())];
  return [{ build: (stored) => hasKeyAmong(stored, keys) }];
}

export function contentsOf({ type }: Attribute): string {
  return type.contents ?? type.name;
}

/** The values that a record needs in order to match the equalities among these conditions. */
export function presetsOf(conditions: readonly Condition[]): Record<string, unknown> {
  const presets: Record<string, unknown> = {};
  for (const condition of conditions) {
    if (!condition.attribute || condition.isNegated || (condition.test !== 'eq' && condition.test !== 'null')) continue;
    const { attribute, value } = condition as Comparison & { readonly value: SqlValue };
    presets[attribute.name] = (value !== null && attribute.type.fromOperand?.(value)) || attribute.decode(value);
  }
  return presets;
}

export function parseCondition(label: string, attribute: Attribute, value: unknown, isNegated: boolean): Comparison[] {
  const refuse = (problem: string): never => {
    throw invalidArgument(`The condition on ${label} ${problem}`);
  };
  if (value === undefined)
    refuse('is undefined, which would match every row. Pass null to match NULL, or leave the attribute out.');
  if (!attribute.type.comparing && value !== null && !(isPlainObject(value) && value.not === null)) {
    refuse(
      `is on ${contentsOf(attribute)}, which can only be tested for null or { not: null }. Use a Kysely expression to look inside it.`,
    );
  }
  if (Array.isArray(value)) return [isOneOf(attribute, value, isNegated)];
  if (!isPlainObject(value)) return [equals(attribute, value, isNegated)];

  checkOptions(`The condition on ${label}`, value, isNegated ? COMPARISONS : [...COMPARISONS, 'not']);
  const entries = Object.entries(value);
  if (entries.length === 0) refuse('is an empty object, which would match every row. Give it a value or an operator.');
  if (isNegated && entries.length > 1)
    refuse('has several operators under "not". Give it one, or use a Kysely expression.');
  return entries.flatMap(([test, operand]) => {
    if (test === 'not') return parseCondition(label, attribute, operand, true);
    if (operand === null || operand === undefined)
      refuse(`has ${String(operand)} for "${test}". Give it a value, or leave it out.`);
    if (test === 'eq' && (Array.isArray(operand) || isPlainObject(operand)))
      refuse(`has ${describeValue(operand)} for "eq", which takes one value. Check the request that it came from.`);
    if (test === 'like' && !attribute.type.isText) refuse('uses "like", which is for text columns.');
    if (test === 'like' && /(?<!\\)(\\\\)*\\$/.test(String(operand)))
      refuse('has a "like" pattern that ends in a lone backslash. Double it.');
    if (test === 'like')
      return { attribute, test, isNegated, value: text.encode(operand) ?? attribute.operand(operand) };
    return { attribute, test: test as Comparison['test'], isNegated, value: attribute.operand(operand) };
  });
}

/** Conditions in which no value can act as an operator or a list. */
export function onlyEqualities(values: unknown): Record<string, unknown> {
  if (!isPlainObject(values) || Object.keys(values).length === 0)
    throw invalidArgument(`findOrCreateBy expects values such as { name: 'sea' }. Got ${describeValue(values)}.`);
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, value === null ? null : { eq: value }]),
  );
}
