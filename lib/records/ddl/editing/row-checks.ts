// The database would refuse these changes too, but without naming both the column and the fix.
import { BedeckError } from '../../../errors/bedeck-error';
import { listNames, quote } from '../../../support/wording';
import type { NewColumn, Parent } from '../changes';
import { quoteName, quoteNames, quoteTable } from '../quoting';
import { isAllowedSql } from './column-sql';
import type { EditedTable } from './edited-table';

const DRAFT_AGAIN = 'delete this migration file, and draft again';

/** Says why existing rows cannot get this column. It gives `undefined` if they can. */
export function obstacleTo({ nullable, unique, default: initial }: NewColumn): string | undefined {
  if (!nullable && initial === undefined) return 'it is required and has no default';
  return unique && initial !== undefined ? 'it is unique, and all would get the same default' : undefined;
}

export async function checkNewColumns(table: EditedTable, columns: readonly [string, NewColumn][]): Promise<void> {
  const problems = columns.flatMap(([name, column]) => {
    const obstacle = obstacleTo(column);
    return obstacle ? `${table.name}.${name} cannot be added to existing rows, since ${obstacle}.` : [];
  });
  if (problems.length === 0 || !(await table.hasRows())) return;
  throw new BedeckError(
    'MIGRATION_FAILED',
    `${problems.join(' ')} A column that is unique, or has no constant default, must start out nullable. ` +
      `Correct the model, ${DRAFT_AGAIN}.`,
  );
}

export function checkNoNulls(table: EditedTable, column: string): Promise<void> {
  const rows = `${table.quoted} where ${quoteName(column)} is null`;
  return refuseRows(table, rows, `${column} cannot be made required, since it is NULL in`, 'Give those rows a value');
}

export function checkAllowed(table: EditedTable, column: string, values: readonly string[]): Promise<void> {
  const rows = `${table.quoted} where not (${isAllowedSql(column, values)})`;
  const problem = `${column} cannot be limited to ${listNames(values.map(quote))}, since it has another value in`;
  return refuseRows(table, rows, problem, 'Update those rows');
}

export function checkNoRepeats(table: EditedTable, columns: readonly string[], where?: string): Promise<void> {
  const tests = [...columns.map((column) => `${quoteName(column)} is not null`), ...(where ? [`(${where})`] : [])];
  const rows = `(select count(*) over (partition by ${quoteNames(columns)}) as twins
    from ${table.quoted} where ${tests.join(' and ')}) counted where twins > 1`;
  const problem = `${listNames(columns)} cannot be made unique, since a value repeats in`;
  return refuseRows(table, rows, problem, 'Update or delete the repeats');
}

export function checkNoOrphans(table: EditedTable, column: string, parent: Parent): Promise<void> {
  const key = `child.${quoteName(column)}`;
  const rows = `${table.quoted} child where ${key} is not null
    and not exists (select 1 from ${quoteTable(parent.table)} parent where parent.${quoteName(parent.column)} = ${key})`;
  const problem = `${column} cannot become a foreign key to ${parent.table}, since it names a missing parent in`;
  return refuseRows(table, rows, problem, 'Update or delete those rows');
}

async function refuseRows(table: EditedTable, rows: string, problem: string, fix: string): Promise<void> {
  const count = Number((await table.rows(`select count(*) from ${rows}`))[0]![0]);
  if (count === 0) return;
  throw new BedeckError(
    'MIGRATION_FAILED',
    `${table.name}.${problem} ${count} ${count === 1 ? 'row' : 'rows'}. ` +
      `${fix} in a statement above this one. Or correct the model, ${DRAFT_AGAIN}.`,
  );
}
