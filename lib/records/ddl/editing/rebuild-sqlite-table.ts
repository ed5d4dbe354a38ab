import type { TableDefinition } from '../../../database/catalogue/definition';
import type { Clause } from '../../../database/catalogue/sqlite-table-text';
import { invalidArgument } from '../../../errors/checks';
import { quote } from '../../../support/wording';
import { quoteNames, quoteText, withoutSchema } from '../quoting';
import type { EditedTable } from './edited-table';

const COPY = 'temp.bedeck_rebuilt_rows';
const ATTACHED = `select sql from sqlite_master
  where type in ('index', 'trigger') and tbl_name = ? collate nocase and sql is not null order by rowid`;
const CHILDREN_AT_RISK = `select 1 from pragma_foreign_keys() setting, sqlite_master m, pragma_foreign_key_list(m.name) f
  where setting.foreign_keys and m.type = 'table' and f."table" = ? collate nocase`;

/**
 * Changes the clauses of one column, which SQLite can do only by making the table again. The rows wait in a temporary
 * table. Renaming a table instead would make SQLite rewrite, or reject, the views and triggers that name it.
 */
export async function rebuildSqliteTable(
  table: EditedTable,
  definition: TableDefinition,
  column: string,
  { removed = [], added = [] }: { readonly removed?: readonly Clause[]; readonly added?: readonly string[] },
): Promise<void> {
  const { text } = definition;
  const name = withoutSchema(table.name);
  if (!text || text.isVirtual)
    throw invalidArgument(
      `${quote(table.name)} is not an ordinary table of the main file. Change it in SQL of your own.`,
    );
  if ((await table.rows(CHILDREN_AT_RISK, name)).length > 0 && (await table.hasRows())) {
    throw invalidArgument(
      `SQLite must rebuild ${quote(name)} to change ${quote(column)}, and with foreign keys on, that would reach the rows that refer to it. ` +
        "Run this with Bedeck's migrate, outside any transaction.",
    );
  }
  const attached = await table.rows<[string]>(ATTACHED, name);
  const lastKey = text.clauses.some(({ tokens }) =>
    tokens.some(({ kind, value }) => kind === 'word' && value === 'autoincrement'),
  )
    ? await table.rows<[string, bigint]>('select name, seq from sqlite_sequence where name = ? collate nocase', name)
    : [];
  const columns = copiedColumns(definition, text.hasRowid);

  const statements = [
    // A column with no type takes every value as it is.
    `create table ${COPY} (${columns.map((_name, place) => `value_${place}`).join(', ')})`,
    `insert into ${COPY} select ${quoteNames(columns)} from ${table.quoted}`,
    `drop table ${table.quoted}`,
    text.edited(column, removed, added),
    // This overrules any `on conflict` of the table, which would drop rows in silence.
    `insert or abort into ${table.quoted} (${quoteNames(columns)}) select * from ${COPY}`,
    `drop table ${COPY}`,
    ...attached.flat(),
    ...lastKey.flatMap(([owner, last]) => [
      `delete from sqlite_sequence where name = ${quoteText(owner)}`,
      `insert into sqlite_sequence (name, seq) values (${quoteText(owner)}, ${last})`,
    ]),
  ];
  await table.session.transaction(async () => {
    for (const statement of statements) await table.run(statement);
  });
}

/** A hidden rowid is copied too, since a full-text index may refer to it. */
function copiedColumns({ columns }: TableDefinition, hasRowid: boolean): string[] {
  const stored = columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name);
  if (!hasRowid || columns.some(({ isNumbered }) => isNumbered)) return stored;
  const free = ['rowid', '_rowid_', 'oid'].filter((alias) => !columns.some(({ name }) => name.toLowerCase() === alias));
  return [...free.slice(0, 1), ...stored];
}
