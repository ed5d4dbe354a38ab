import type { Channel, DialectName } from '../drivers/driver';
import { readTable } from './catalogue';
import { postgresDefinition } from './postgres-definition';
import { sqliteDefinition } from './sqlite-definition';
import type { Clause, SqliteTableText } from './sqlite-table-text';
import type { CatalogueColumn, CatalogueForeignKey, CatalogueIndex, CatalogueTable } from './types';

/** All that comparing or altering a table needs to know. Queries need less, and read only a `CatalogueTable`. */
export interface TableDefinition extends CatalogueTable {
  readonly columns: readonly DefinedColumn[];
  readonly indexes: readonly DefinedIndex[];
  readonly foreignKeys: readonly DefinedForeignKey[];
  readonly checks: readonly DefinedCheck[];
  /** The names of its triggers, and on PostgreSQL of its rules and row policies. */
  readonly triggers: readonly string[];
  /** Only a table of SQLite's main file has this. */
  readonly text?: SqliteTableText | undefined;
}

export interface DefinedColumn extends CatalogueColumn {
  /** As it was declared, with any length or domain. */
  readonly fullType: string;
  readonly defaultSql: string | null;
  /** Whether its PostgreSQL domain forbids NULL, which the table cannot overrule. */
  readonly isRequiredByType?: boolean;
}

/** An index or a constraint. */
export interface Rule {
  /** SQLite lets a constraint go without one. */
  readonly name: string | null;
  /** Where it stands in the text of a SQLite table. */
  readonly clause?: Clause | undefined;
}

export interface DefinedIndex extends CatalogueIndex, Rule {
  /** The condition of a partial index, as SQL. */
  readonly where: string | null;
  readonly isConstraint: boolean;
  /** Whether it is an ascending B-tree with no options, as `create index` makes by default. */
  readonly isPlain: boolean;
}

export interface DefinedForeignKey extends CatalogueForeignKey, Rule {
  /** Such as `on delete cascade`. It is empty for a key that only refuses. */
  readonly actions: string;
}

export interface DefinedCheck extends Rule {
  readonly sql: string;
}

/** It gives `undefined` if there is no such table. */
export async function readDefinition(
  channel: Channel,
  dialect: DialectName,
  name: string,
): Promise<TableDefinition | undefined> {
  const facts = await readTable(channel, dialect, name);
  return facts && (dialect === 'sqlite' ? sqliteDefinition : postgresDefinition)(channel, facts);
}
