import type { DefinedColumn } from '../../database/catalogue/definition';
import { quietStatement } from '../../database/drivers/driver';
import type { Attribute } from '../../records/columns/attribute';
import { forDialect } from '../../records/ddl/changes';
import { defaultOf } from '../../records/ddl/creation';
import { constantIn } from '../../records/ddl/terms';
import { codeOf } from '../../support/wording';
import type { Mismatch, Sides } from './difference';

export async function defaultMismatch(
  sides: Sides,
  attribute: Attribute,
  column: DefinedColumn,
): Promise<Mismatch | undefined> {
  const { label, settings } = attribute;
  if (column.isNumbered || (settings.hasDatabaseDefault && column.hasDefault) || settings.isGenerated) return undefined;
  const [wanted, present] = [defaultOf(attribute), constantIn(column.defaultSql ?? '', sides.dialect)];
  if (wanted !== undefined) {
    if (
      present !== undefined &&
      (await isSameDefault(sides, attribute, column, present, forDialect(wanted, sides.dialect)))
    )
      return undefined;
    const problem = `${label} has a default, but its column has ${column.hasDefault ? 'another' : 'none'}.`;
    return { problem, modelFix: `${column.hasDefault ? 'Correct' : 'Remove'} .default()`, change: { default: wanted } };
  }
  const change = sides.isOwn && present !== undefined ? { default: null } : undefined;
  if (settings.isNullable && column.hasDefault && settings.default === undefined) {
    const problem = `${label} has a default in the database, but a new record would store NULL.`;
    return change
      ? { problem, modelFix: 'Add .databaseDefault()', change }
      : { problem: `${problem} Add .databaseDefault().` };
  }
  return (
    change && {
      problem: `${label} has no constant default, but its column has one.`,
      modelFix: 'Add .default() or .databaseDefault()',
      change,
    }
  );
}

async function isSameDefault(
  { session }: Sides,
  attribute: Attribute,
  { fullType }: DefinedColumn,
  present: string,
  wanted: string,
): Promise<boolean> {
  if (present === wanted) return true;
  try {
    if (!attribute.differs(present, attribute.decode(wanted))) return true;
    if (session.dialect === 'sqlite') return false;
    // PostgreSQL respells the values of its own types, as when '1 hour' becomes '01:00:00'.
    const respelling = quietStatement(`select cast($1 as ${fullType}), cast($2 as ${fullType})`);
    const [[left, right]] = (await session.transaction(() => session.run(respelling, [present, wanted]))).rows as [
      unknown[],
    ];
    return left === right;
  } catch (error) {
    if (['INVALID_VALUE', 'QUERY_FAILED', 'CHECK_VIOLATION'].includes(codeOf(error))) return false;
    throw error;
  }
}
