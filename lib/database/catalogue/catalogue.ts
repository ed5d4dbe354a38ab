import { andThen, type MaybePromise } from '../../support/maybe-promise';
import { type Channel, type DialectName, quietStatement } from '../drivers/driver';
import { POSTGRES_NAMES, POSTGRES_TABLE } from './postgres-catalogue';
import { SQLITE_NAMES, SQLITE_TABLE } from './sqlite-catalogue';
import type { CatalogueTable } from './types';

const TABLE = { sqlite: quietStatement(SQLITE_TABLE), postgres: quietStatement(POSTGRES_TABLE) };
const NAMES = { sqlite: quietStatement(SQLITE_NAMES), postgres: quietStatement(POSTGRES_NAMES) };

/** What the database says of `name` or `schema.name`. Nothing if there is no such table. */
export function readTable(
  channel: Channel,
  dialect: DialectName,
  name: string,
): MaybePromise<CatalogueTable | undefined> {
  const [own, schema = null] = name.split('.').reverse();
  return andThen(channel.run(TABLE[dialect], [own, schema]), ({ rows }) => {
    const [json] = (rows[0] ?? []) as [string?];
    return json === undefined ? undefined : { name, ...(JSON.parse(json) as Omit<CatalogueTable, 'name'>) };
  });
}

/** The tables and views of SQLite's main file, or of the schemas on PostgreSQL's search path. */
export async function readTableNames(
  channel: Channel,
  dialect: DialectName,
): Promise<[name: string, schema: string | null][]> {
  return (await channel.run(NAMES[dialect], [])).rows as [string, string | null][];
}

/** SQLite takes no notice of the case of a name. */
export function isSameName(dialect: DialectName, left: string | null, right: string): boolean {
  return left === right || (dialect === 'sqlite' && left?.toLowerCase() === right.toLowerCase());
}
