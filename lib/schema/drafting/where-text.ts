import { types } from 'node:util';
import type { DialectName } from '../../database/drivers/driver';
import type { Column } from '../../records/columns/column';
import { canTestValues } from '../../records/ddl/index-conditions';
import { type Term, termsIn } from '../../records/ddl/terms';
import { typeOf } from '../choose-column';
import { literal } from '../source-text';

const OPERATORS = {
  in: 'eq',
  'is null': 'eq',
  'not in': 'not',
  'is not null': 'not',
  '<': 'lt',
  '<=': 'lte',
  '>': 'gt',
  '>=': 'gte',
};

type FindAttribute = (column: string) => { readonly name: string; readonly column: Column } | undefined;

/** The code for the `where` of a partial index. It gives `undefined` if plain conditions cannot say the same. */
export function whereText(sql: string, dialect: DialectName, findAttribute: FindAttribute): string | undefined {
  const byAttribute = new Map<string, Map<string, string>>();
  for (const term of termsIn(sql, dialect) ?? []) {
    const attribute = findAttribute(term.column);
    const operand = attribute && operandText(term, attribute.column);
    if (operand === undefined) return undefined;
    const tests = byAttribute.get(attribute!.name) ?? new Map<string, string>();
    const operator = OPERATORS[term.test];
    // An equality stands alone, and an object has room for each other operator once.
    if (tests.has(operator) || tests.has('eq') || (operator === 'eq' && tests.size > 0)) return undefined;
    byAttribute.set(attribute!.name, tests.set(operator, operand));
  }
  const members = [...byAttribute].map(
    ([name, tests]) => `${name}: ${tests.get('eq') ?? `{ ${[...tests].map((test) => test.join(': ')).join(', ')} }`}`,
  );
  return members.length > 0 ? `{ ${members.join(', ')} }` : undefined;
}

function operandText({ values }: Term, column: Column): string | undefined {
  if (values.length === 0) return 'null';
  const type = typeOf(column);
  const decoded = values.map((value) => type.decode(value));
  if (!canTestValues(type) || decoded.some((value) => type.encode(value) === undefined)) return undefined;
  return decoded.length === 1 ? valueText(decoded[0]) : `[${decoded.map(valueText).join(', ')}]`;
}

function valueText(value: unknown): string {
  if (types.isDate(value)) return `new Date(${literal(value.toISOString())})`;
  return typeof value === 'string' ? literal(value) : `${String(value)}${typeof value === 'bigint' ? 'n' : ''}`;
}
