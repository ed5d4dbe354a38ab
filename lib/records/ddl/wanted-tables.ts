import { readTable } from '../../database/catalogue/catalogue';
import type { CatalogueTable } from '../../database/catalogue/types';
import type { Reference } from '../association-contract';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import type { ModelInfo } from '../model/model-info';
import type { Table } from '../model/table';
import type { IndexRequest } from './find-rules';
import { whereSql } from './index-conditions';

/** All that some models ask of one table. */
export interface WantedTable {
  readonly name: string;
  /** Missing if the database does not have it yet. */
  readonly facts: CatalogueTable | undefined;
  /** Those that map it. A join table may have none. */
  readonly models: readonly ModelInfo[];
  /** One for each column. */
  readonly attributes: readonly Attribute[];
  readonly key: readonly Attribute[];
  readonly references: readonly WantedReference[];
}

export interface WantedReference extends Reference {
  /** Missing if the database could not enforce it. */
  readonly parent?: Reference['parent'];
  /** The tables that associations on this column lead to, whether or not that can be enforced. */
  readonly targets: readonly string[];
}

/** The tables and join tables of these models. A readonly model is taken for a view, which only SQL can define. */
export async function readWantedTables(session: DatabaseSession, all: readonly ModelInfo[]): Promise<WantedTable[]> {
  const models = all.filter(({ definition }) => !definition.isReadonly);
  const joinTables = models.flatMap(({ ownerLinks }) => ownerLinks.map(({ table }) => table));
  const tables = distinctBy([...models.map(({ table }) => table), ...joinTables], ({ name }) => name);
  const factsOf = async ({ name }: Table) =>
    session.withChannel((channel) => readTable(channel, session.dialect, name));
  const known = new Map<string, CatalogueTable | undefined>();
  for (const table of tables) known.set(table.name, await factsOf(table));
  const isTable = async (parent: Table) =>
    known.has(parent.name) ? !known.get(parent.name)?.isView : (await factsOf(parent))?.isView === false;
  const declared = all.flatMap(({ reflections }) => reflections.flatMap(({ references }) => references));

  const wanted: WantedTable[] = [];
  for (const table of tables) {
    const own = declared.filter((reference) => reference.table.name === table.name);
    const references: WantedReference[] = [];
    for (const reference of distinctBy(own, ({ attribute }) => attribute.column)) {
      const isEnforced = canBeEnforced(reference) && (await isTable(reference.parent!.table));
      const rivals = own.filter(({ attribute }) => attribute.column === reference.attribute.column);
      const targets = rivals.flatMap(({ parent }) => parent?.table.alias ?? []);
      references.push({ ...reference, parent: isEnforced ? reference.parent : undefined, targets });
    }
    const mappers = models.filter((model) => model.table.name === table.name);
    const attributes = [table, ...mappers.map((model) => model.table)].flatMap((each) => each.attributes);
    wanted.push({
      name: table.name,
      facts: known.get(table.name),
      models: mappers,
      attributes: distinctBy(attributes, ({ column }) => column),
      key: (mappers.length === 0 ? table : table.key).attributes,
      references,
    });
  }
  return wanted;
}

export function indexesOf(model: ModelInfo): IndexRequest[] {
  return model.definition.indexes.map(({ on, unique = false, where }) => ({
    columns: on.map((name) => model.table.attribute(name).column),
    unique,
    where: where && whereSql(model.table, where),
  }));
}

function canBeEnforced({ parent, attribute }: Reference): boolean {
  if (parent?.attribute.type.postgres !== attribute.type.postgres) return false;
  return parent.attribute === parent.table.key.single || parent.attribute.settings.isUnique === true;
}

export function distinctBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}
