import { isSameName, readTable } from '../../database/catalogue/catalogue';
import type { CatalogueTable } from '../../database/catalogue/types';
import type { DialectName } from '../../database/drivers/driver';
import type { Reference } from '../association-contract';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import type { Table } from '../model/table';

/** All that some models ask of one table. */
export interface WantedTable {
  readonly table: Table;
  /** Missing if the database does not have it yet. */
  readonly facts: CatalogueTable | undefined;
  readonly isJoinTable: boolean;
  /** Its foreign keys. One that the database could not enforce has no `parent`. */
  readonly references: readonly Reference[];
  readonly indexes: readonly WantedIndex[];
}

export interface WantedIndex {
  readonly columns: readonly string[];
  readonly isUnique: boolean;
}

/** The tables and join tables of these models. A readonly model is taken for a view, which only SQL can define. */
export async function readWantedTables(session: DatabaseSession, all: readonly ModelInfo[]): Promise<WantedTable[]> {
  const models = all.filter(({ definition }) => !definition.isReadonly);
  const joinTables = models.flatMap(({ ownerLinks }) => ownerLinks.map(({ table }) => table));
  const tables = distinctBy([...models.map(({ table }) => table), ...joinTables], ({ name }) => name);
  const factsOf = async ({ name }: Table) =>
    session.withChannel((channel) => readTable(channel, session.dialect, name));

  const declared = all.flatMap(({ reflections }) => reflections.flatMap(({ references }) => references));
  const references: Reference[] = [];
  for (const reference of distinctBy(declared, ({ table, attribute }) => `${table.name}\0${attribute.column}`)) {
    const parent = canBeEnforced(reference) ? reference.parent!.table : undefined;
    const hasParent =
      parent && (tables.some(({ name }) => name === parent.name) || (await factsOf(parent))?.isView === false);
    references.push(hasParent ? reference : { ...reference, parent: undefined });
  }

  const wanted: WantedTable[] = [];
  for (const table of tables) {
    wanted.push({
      table,
      facts: await factsOf(table),
      isJoinTable: joinTables.includes(table),
      references: references.filter((reference) => reference.table.name === table.name),
      indexes: distinctBy(models.filter((model) => model.table.name === table.name).flatMap(indexesOf), JSON.stringify),
    });
  }
  return wanted;
}

export function indexesOf({ definition, table }: ModelInfo): WantedIndex[] {
  return definition.indexes.map(({ on, unique = false }) => ({
    columns: on.map((name) => table.attribute(name).column),
    isUnique: unique,
  }));
}

/** A unique index serves whatever the order of its columns. Any other must lead with the wanted ones. */
export function hasIndex(dialect: DialectName, facts: CatalogueTable, { columns, isUnique }: WantedIndex): boolean {
  return facts.indexes.some((index) => {
    if (index.isPartial) return false;
    if (!isUnique) return columns.every((name, place) => isSameName(dialect, index.columns[place] ?? null, name));
    return index.isUnique && index.columns.every((name) => columns.some((own) => isSameName(dialect, name, own)));
  });
}

function canBeEnforced({ parent, attribute }: Reference): boolean {
  if (parent?.attribute.type.postgres !== attribute.type.postgres) return false;
  return parent.attribute === parent.table.key.single || parent.attribute.settings.isUnique === true;
}

function distinctBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}
