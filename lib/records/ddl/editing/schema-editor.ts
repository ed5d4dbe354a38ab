import { checkOptions, invalidArgument } from '../../../errors/checks';
import type { DatabaseSession } from '../../database';
import { type ColumnChange, forDialect, type IndexOptions, type NewColumns, type Parent } from '../changes';
import { findColumn, findForeignKey, hasIndex, isSameIndex } from '../find-rules';
import { isOwnIndex, isOwnTable, typeName } from '../own-rules';
import { quoteName } from '../quoting';
import { changeColumn } from './change-column';
import { columnSql, createTableSql, referencesSql } from './column-sql';
import { createIndex } from './create-index';
import { EditedTable } from './edited-table';
import { rebuildSqliteTable } from './rebuild-sqlite-table';
import { checkNewColumns, checkNoOrphans, checkNoRepeats } from './row-checks';

const INDEX_NAME =
  'select indexrelid::regclass::text from pg_index join pg_class on oid = indexrelid where indrelid = to_regclass($1) and relname = $2';

/**
 * The statements of a drafted migration. Each looks at the table as it is when the migration runs, and does only what
 * is still lacking. So one draft serves both kinds of database, a database that `createTables` made, and merged branches.
 */
export class SchemaEditor {
  readonly #session: DatabaseSession;

  constructor(session: DatabaseSession) {
    this.#session = session;
  }

  async createTable(name: string, columns: NewColumns): Promise<void> {
    const table = new EditedTable(this.#session, name);
    if (await table.exists()) return this.#complete(table, columns);
    await table.run(createTableSql(table.dialect, name, columns));
    for (const [column, { index }] of Object.entries(columns)) if (index) await createIndex(table, [column], {});
  }

  async addColumns(name: string, columns: NewColumns): Promise<void> {
    const table = new EditedTable(this.#session, name);
    const definition = await table.definition();
    const missing = Object.entries(columns).filter(([column]) => !findColumn(table.dialect, definition, column));
    const [key] = missing.find(([, column]) => column.key) ?? [];
    if (key !== undefined)
      throw invalidArgument(
        `${name}.${key} is a key, which cannot be added to an existing table. Make it in SQL of your own.`,
      );
    await checkNewColumns(table, missing);
    for (const [column, { unique, index, references, ...rest }] of missing) {
      // A default may name a parent that does not exist, which `addForeignKey` looks for.
      const inline = rest.default === undefined ? references : undefined;
      await table.alter(`add column ${columnSql(table.dialect, column, { ...rest, references: inline })}`);
      // SQLite cannot add a unique constraint, but an index does the same.
      if (unique || index) await createIndex(table, [column], { unique });
      if (references && !inline) await this.addForeignKey(name, column, references);
    }
  }

  changeColumn(name: string, column: string, change: ColumnChange): Promise<void> {
    return changeColumn(new EditedTable(this.#session, name), column, change);
  }

  async addIndex(name: string, columns: readonly string[], options: IndexOptions = {}): Promise<void> {
    checkOptions('addIndex', options, ['unique', 'where']);
    const table = new EditedTable(this.#session, name);
    const definition = await table.definition();
    for (const column of columns) table.column(definition, column);
    if (hasIndex(table.dialect, definition, { ...options, columns })) return;
    if (options.unique) await checkNoRepeats(table, columns, options.where && forDialect(options.where, table.dialect));
    await createIndex(table, columns, options);
  }

  async dropUnique(name: string, columns: readonly string[], options: IndexOptions = {}): Promise<void> {
    checkOptions('dropUnique', options, ['where']);
    const table = new EditedTable(this.#session, name);
    const definition = await table.definition();
    const wanted = { ...options, columns, unique: true };
    const index = definition.indexes.find(
      (each) => isOwnIndex(name, each) && isSameIndex(table.dialect, definition, each, wanted),
    );
    if (!index) return;
    if (index.clause) await rebuildSqliteTable(table, definition, columns[0]!, { removed: [index.clause] });
    else if (index.isConstraint) await table.alter(`drop constraint ${quoteName(index.name!)}`);
    else if (table.dialect === 'sqlite') await table.run(`drop index ${quoteName(index.name!)}`);
    else await table.run(`drop index ${(await table.rows<[string]>(INDEX_NAME, table.quoted, index.name))[0]![0]}`);
    // The table may have the same rule twice.
    await this.dropUnique(name, columns, options);
  }

  async addForeignKey(name: string, column: string, parent: Parent): Promise<void> {
    const table = new EditedTable(this.#session, name);
    const [definition, clause] = [await table.definition(), referencesSql(table.dialect, parent)];
    table.column(definition, column);
    if (findForeignKey(table.dialect, definition, column, parent)) return;
    await checkNoOrphans(table, column, parent);
    if (table.dialect === 'sqlite') await rebuildSqliteTable(table, definition, column, { added: [clause] });
    else await table.alter(`add foreign key (${quoteName(column)}) ${clause}`);
  }

  async dropForeignKey(name: string, column: string, parent: Pick<Parent, 'table'>): Promise<void> {
    const table = new EditedTable(this.#session, name);
    const definition = await table.definition();
    const key = findForeignKey(table.dialect, definition, column, parent);
    if (!key) return;
    if (table.dialect === 'sqlite') await rebuildSqliteTable(table, definition, column, { removed: [key.clause!] });
    else await table.alter(`drop constraint ${quoteName(key.name!)}`);
  }

  /** `createTables` may have made the table from older models than those that the draft was compared with. */
  async #complete(table: EditedTable, columns: NewColumns): Promise<void> {
    const { name, dialect } = table;
    const definition = await table.definition();
    await this.addColumns(name, columns);
    if (!isOwnTable(dialect, definition)) return;
    for (const [column, wanted] of Object.entries(columns)) {
      const { type, key, nullable = false, default: initial, allow, unique, index, references } = wanted;
      const present = findColumn(dialect, definition, column);
      if (!present || key || typeName(present) !== forDialect(type, dialect)) continue;
      await this.changeColumn(name, column, { nullable, default: initial, allow });
      if (unique) await this.addIndex(name, [column], { unique });
      if (!references || findForeignKey(dialect, definition, column, references)) continue;
      if (index) await this.addIndex(name, [column]);
      await this.addForeignKey(name, column, references);
    }
  }
}
