import type { DefinedColumn, TableDefinition } from '../../../database/catalogue/definition';
import type { Clause } from '../../../database/catalogue/sqlite-table-text';
import { checkOptions, invalidArgument } from '../../../errors/checks';
import { type ColumnChange, forDialect } from '../changes';
import { findValueCheck } from '../find-rules';
import { quoteName, quoteText } from '../quoting';
import { constantIn } from '../terms';
import { isAllowedSql } from './column-sql';
import type { EditedTable } from './edited-table';
import { rebuildSqliteTable } from './rebuild-sqlite-table';
import { checkAllowed, checkNoNulls } from './row-checks';

/** One aspect of a change, as each database makes it. */
interface Edit {
  /** Actions of PostgreSQL's `alter table`. */
  readonly actions: readonly string[];
  /** The clauses that SQLite's definition of the table loses and gains. */
  readonly removed: readonly Clause[];
  readonly added: readonly string[];
}

export async function changeColumn(table: EditedTable, name: string, change: ColumnChange): Promise<void> {
  checkOptions('changeColumn', change, ['nullable', 'default', 'allow', 'forbid']);
  const definition = await table.definition();
  const column = table.column(definition, name);
  const edits = [
    await nullsEdit(table, definition, column, change),
    await (column.labels ? addLabels(table, column, change) : valuesEdit(table, definition, column, change)),
    defaultEdit(table, definition, column, change),
  ].filter((edit) => edit !== undefined);
  if (edits.length === 0) return;
  if (table.dialect === 'postgres') return table.alter(edits.flatMap(({ actions }) => actions).join(', '));
  const [removed, added] = [edits.flatMap((edit) => edit.removed), edits.flatMap((edit) => edit.added)];
  await rebuildSqliteTable(table, definition, name, { removed, added });
}

async function nullsEdit(
  table: EditedTable,
  { text }: TableDefinition,
  { name, isNullable }: DefinedColumn,
  { nullable = isNullable }: ColumnChange,
): Promise<Edit | undefined> {
  if (nullable === isNullable) return undefined;
  if (!nullable) await checkNoNulls(table, name);
  return {
    actions: [`alter column ${quoteName(name)} ${nullable ? 'drop' : 'set'} not null`],
    removed: text?.clausesOf(name, 'not', 'null') ?? [],
    added: nullable ? [] : ['not null'],
  };
}

function defaultEdit(
  { dialect }: EditedTable,
  { text }: TableDefinition,
  { name, defaultSql, labels, fullType }: DefinedColumn,
  change: ColumnChange,
): Edit | undefined {
  if (change.default === undefined) return undefined;
  const wanted = change.default === null ? null : forDialect(change.default, dialect);
  if (wanted === (defaultSql && constantIn(defaultSql, dialect))) return undefined;
  // PostgreSQL refuses an enum's new value until the commit. These casts put off looking it up until a row needs it.
  const clause = wanted === null ? null : `default ${quoteText(wanted)}${labels ? `::text::${fullType}` : ''}`;
  return {
    actions: [`alter column ${quoteName(name)} ${clause ? `set ${clause}` : 'drop default'}`],
    removed: text?.clausesOf(name, 'default') ?? [],
    added: clause ? [clause] : [],
  };
}

async function valuesEdit(
  table: EditedTable,
  definition: TableDefinition,
  { name, elementType }: DefinedColumn,
  { allow, forbid = [] }: ColumnChange,
): Promise<Edit | undefined> {
  const check = findValueCheck(table.dialect, definition, name);
  const removal = {
    actions: check?.name ? [`drop constraint ${quoteName(check.name)}`] : [],
    removed: check?.clause ? [check.clause] : [],
    added: [],
  };
  if (allow === null) return check?.isOwn ? removal : undefined;
  if ((!allow && !check) || elementType !== null) return undefined;
  const present = new Set(check?.values);
  const values = [...new Set([...(allow ?? []), ...present])].filter((value) => !forbid.includes(value));
  if (values.length === present.size && values.every((value) => present.has(value))) return undefined;
  await checkAllowed(table, name, values);
  const clause = `${check?.name ? `constraint ${quoteName(check.name)} ` : ''}check (${isAllowedSql(name, values)})`;
  return { ...removal, actions: [...removal.actions, `add ${clause}`], added: [clause] };
}

/** The column's type is one of PostgreSQL's own enums, or an array of one. */
async function addLabels(table: EditedTable, column: DefinedColumn, change: ColumnChange): Promise<undefined> {
  const type = column.elementType ?? column.type;
  if (change.forbid?.some((label) => column.labels!.includes(label)))
    throw invalidArgument(
      `${table.name}.${column.name} has the enum ${type}, from which PostgreSQL cannot remove a value. Replace that type in SQL of your own.`,
    );
  for (const label of change.allow ?? [])
    if (!column.labels!.includes(label)) await table.run(`alter type ${type} add value ${quoteText(label)}`);
  return undefined;
}
