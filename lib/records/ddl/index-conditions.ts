import type { DialectName } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import { isPlainObject } from '../../support/type-tests';
import { quote } from '../../support/wording';
import type { ColumnType, SqlValue } from '../columns/column-type';
import type { Table } from '../model/table';
import { type Comparison, parseCondition } from '../queries/conditions';
import { type PerDialect, perDialect } from './changes';
import { quoteText } from './quoting';
import { type Term, termSql } from './terms';

/** Each test, and its negation. */
const TESTS: Partial<Record<Comparison['test'], readonly [Term['test'], Term['test']]>> = {
  null: ['is null', 'is not null'],
  eq: ['in', 'not in'],
  in: ['in', 'not in'],
  gt: ['>', '<='],
  gte: ['>=', '<'],
  lt: ['<', '>='],
  lte: ['<=', '>'],
};

/** The `where` of a partial index, after checking that both databases can test it on stored values alone. */
export function indexConditions(table: Table, where: unknown): Comparison[] {
  const refuse = (problem: string): never => {
    throw new BedeckError('INVALID_MODEL', `An index of ${quote(table.name)} ${problem}`);
  };
  if (!isPlainObject(where) || Object.keys(where).length === 0)
    refuse('needs plain conditions for "where", such as { deletedAt: null }.');
  const conditions = Object.entries(where as object).flatMap(([name, value]) =>
    parseCondition(`${table.label}.${name}`, table.attribute(name), value, false),
  );
  for (const { attribute, test, value } of conditions) {
    const { label, type } = attribute;
    if (!TESTS[test] || (Array.isArray(value) && value.length === 0))
      refuse(
        `tests ${label} with "like", or with a list that is empty or holds null. Make it in a migration of your own.`,
      );
    if (test !== 'null' && !canTestValues(type))
      refuse(
        `tests ${label}, and a ${type.name} column can only be tested for null. Make it in a migration of your own.`,
      );
  }
  return conditions;
}

/** The other types are bytes, or have several spellings for one value, or are encoded as only the user knows. */
export function canTestValues({ comparing, groupOf, mayLackOrder, inArray }: ColumnType): boolean {
  return comparing !== undefined && !groupOf && !mayLackOrder && inArray !== 'refused';
}

export function whereSql(table: Table, where: unknown): PerDialect {
  const conditions = indexConditions(table, where);
  return perDialect((dialect) => conditions.map((condition) => conditionSql(condition, dialect)).join(' and '));
}

/** It gives `undefined` for a condition that no index could have. */
export function conditionTerm(condition: Comparison, dialect: DialectName): Term | undefined {
  const test = TESTS[condition.test]?.[Number(condition.isNegated)];
  return test && { column: condition.attribute.column, test, values: storedValues(condition, dialect).map(String) };
}

function conditionSql(condition: Comparison, dialect: DialectName): string {
  const [stored] = storedValues(condition, dialect);
  // PostgreSQL takes '1' for a boolean, but not 1.
  const isBare =
    typeof stored !== 'string' && (dialect === 'sqlite' || condition.attribute.type.postgres !== 'boolean');
  return termSql(conditionTerm(condition, dialect)!, isBare ? String : quoteText);
}

function storedValues({ attribute, test, value }: Comparison, dialect: DialectName): SqlValue[] {
  const operands: SqlValue[] = test === 'null' ? [] : [value].flat();
  return operands.map((operand) =>
    attribute.encode(attribute.type.fromOperand?.(operand) ?? attribute.decode(operand), dialect === 'postgres'),
  );
}
