import { createHash } from 'node:crypto';
import { type ColumnDefinitionBuilder, type Kysely, sql } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import type { UntypedSchema } from '../../database/kysely/create-kysely';
import type { Reference } from '../association-contract';
import type { Attribute } from '../columns/attribute';
import { LONGEST_NAME_BYTES } from './check-definition';
import type { ModelInfo } from './model-info';
import type { Table } from './table';

/** Any number that is the same in every process. */
const SCHEMA_LOCK = 7_233_235;

/** Makes the tables that are missing, and leaves the others as they are. It runs inside a transaction. */
export async function createTables(
  db: Kysely<UntypedSchema>,
  dialect: DialectName,
  models: readonly ModelInfo[],
): Promise<void> {
  const references = distinctBy(
    models.flatMap(({ reflections }) => reflections.flatMap((reflection) => reflection.references)),
    ({ table, attribute }) => `${table.name}\0${attribute.column}`,
  );
  const joinTables = models.flatMap(({ ownerLinks }) => ownerLinks.map(({ table }) => table));
  if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${SCHEMA_LOCK})`.execute(db);

  const missing = new Map<string, Table>();
  for (const table of distinctBy([...models.map((model) => model.table), ...joinTables], ({ name }) => name)) {
    if (!(await exists(db, dialect, table))) missing.set(table.name, table);
  }
  const wanted = references.filter(({ table }) => missing.has(table.name));
  const constraints: Reference[] = [];
  for (const reference of wanted) {
    const { parent, attribute } = reference;
    const canBeReferenced =
      parent &&
      (parent.attribute.settings.isKey || parent.attribute.settings.isUnique) &&
      parent.attribute.type.postgres === attribute.type.postgres;
    if (canBeReferenced && (missing.has(parent.table.name) || (await exists(db, dialect, parent.table))))
      constraints.push(reference);
  }

  // SQLite takes a foreign key only with its table, and PostgreSQL only once the parent exists.
  for (const table of missing.values()) {
    const isJoinTable = joinTables.includes(table);
    let statement = db.schema.createTable(table.name);
    for (const attribute of table.attributes) {
      statement = statement.addColumn(attribute.column, sql.raw(attribute.type[dialect]), (column) =>
        define(column, attribute, dialect),
      );
    }
    if (isJoinTable)
      statement = statement.addPrimaryKeyConstraint(
        nameFor(table, [], 'pkey'),
        table.attributes.map(({ column }) => column) as never[],
      );
    for (const reference of dialect === 'sqlite' ? constraints : []) {
      if (reference.table.name === table.name)
        statement = statement.addForeignKeyConstraint(...foreignKey(reference, isJoinTable));
    }
    await statement.execute();
  }
  for (const reference of dialect === 'postgres' ? constraints : []) {
    const isJoinTable = joinTables.includes(missing.get(reference.table.name)!);
    await db.schema
      .alterTable(reference.table.name)
      .addForeignKeyConstraint(...foreignKey(reference, isJoinTable))
      .execute();
  }
  for (const { table, attribute, typeAttribute } of wanted) {
    const created = missing.get(table.name)!;
    const leadsKey = joinTables.includes(created) && created.attributes[0]!.column === attribute.column;
    if (leadsKey || attribute.settings.isKey || attribute.settings.isUnique) continue;
    const columns = typeAttribute ? [typeAttribute.column, attribute.column] : [attribute.column];
    await db.schema
      .createIndex(nameFor(table, columns, 'index'))
      .on(table.name)
      .columns(columns)
      .execute();
  }
}

function define(builder: ColumnDefinitionBuilder, attribute: Attribute, dialect: DialectName): ColumnDefinitionBuilder {
  const { isKey, isGenerated, isNullable, isUnique, default: initial } = attribute.settings;
  let column = isNullable ? builder : builder.notNull();
  if (isKey) column = column.primaryKey();
  else if (isUnique) column = column.unique();
  // Without AUTOINCREMENT, SQLite would give a deleted row's key to the next one, and its orphans with it.
  if (isGenerated) column = dialect === 'sqlite' ? column.autoIncrement() : column.generatedByDefaultAsIdentity();
  if (initial === undefined || initial === null || typeof initial === 'function') return column;
  const stored = attribute.encode(initial);
  // A default cannot be bound, so it is a quoted literal, which both databases convert to the column's type.
  return typeof stored === 'object' || stored === Infinity || stored === -Infinity
    ? column
    : column.defaultTo(sql.lit(String(stored)));
}

function foreignKey({ table, attribute, parent }: Reference, isJoinTable: boolean) {
  return [
    nameFor(table, [attribute.column], 'fkey'),
    [attribute.column] as never[],
    parent!.table.name,
    [parent!.attribute.column] as string[],
    <Builder extends { onDelete(action: 'cascade'): Builder }>(builder: Builder) =>
      isJoinTable ? builder.onDelete('cascade') : builder,
  ] as const;
}

async function exists(db: Kysely<UntypedSchema>, dialect: DialectName, { name }: Table): Promise<boolean> {
  const quoted = sql.table(name).compile(db).sql;
  const query =
    dialect === 'sqlite'
      ? sql`select 1 from sqlite_master where type in ('table', 'view') and name = ${name} collate nocase`
      : sql`select 1 where to_regclass(${quoted}) is not null`;
  return (await query.execute(db)).rows.length > 0;
}

function nameFor({ alias }: Table, columns: readonly string[], suffix: string): string {
  const name = [alias, ...columns, suffix].join('_');
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  return `${alias.slice(0, 10)}_${createHash('sha256').update(name).digest('hex').slice(0, 16)}_${suffix}`;
}

function distinctBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}
