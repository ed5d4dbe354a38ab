import { forDialect, type IndexOptions } from '../changes';
import { indexSuffix, nameFor } from '../own-rules';
import { quoteName, quoteNames, withoutSchema } from '../quoting';
import type { EditedTable } from './edited-table';

/** Tables and indexes share one set of names: that of the file, or of the table's schema. */
const HAS_NAME = {
  sqlite: 'select 1 from sqlite_master where name = ? collate nocase',
  postgres: `select 1 from pg_class where relname = $1
    and relnamespace = (select relnamespace from pg_class where oid = to_regclass($2))`,
};

/** The indexes on order.item_code and order_item.code would get one name, so a name that is taken gets a number. */
export async function createIndex(
  table: EditedTable,
  columns: readonly string[],
  { unique = false, where }: IndexOptions,
) {
  const { dialect, quoted } = table;
  const suffix = indexSuffix(unique, where !== undefined);
  const isTaken = async (name: string) =>
    (await table.rows(HAS_NAME[dialect], name, ...(dialect === 'postgres' ? [quoted] : []))).length > 0;
  let name = nameFor(table.name, columns, suffix);
  for (let count = 1; await isTaken(name); count++) name = nameFor(table.name, columns, suffix + count);
  const target = `${dialect === 'sqlite' ? quoteName(withoutSchema(table.name)) : quoted} (${quoteNames(columns)})`;
  const condition = where === undefined ? '' : ` where ${forDialect(where, dialect)}`;
  await table.run(`create ${unique ? 'unique ' : ''}index ${quoteName(name)} on ${target}${condition}`);
}
