// The commands see only the schemas on PostgreSQL's search path, which a URL can set.
import { sql } from 'kysely';
import type { Database } from '../records/database';
import { quoteName } from '../records/ddl/quoting';
import { listNames, quote } from '../support/wording';
import { currentSchema } from './migrate';

const OTHER_SCHEMAS = sql<{ name: string }>`
  select distinct n.nspname as name from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and n.nspname <> all(current_schemas(false))
    and n.nspname !~ '^(pg_|information_schema$|pgboss$)'
    and not exists (select 1 from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
  order by 1`;

/** It gives `undefined` unless the URL names a schema in Prisma's way, and the connection uses another. */
export async function ignoredSchemaAdvice(db: Database, target: string): Promise<string | undefined> {
  const named = db.dialect === 'postgres' ? new URLSearchParams(/\?([^#]*)/.exec(target)?.[1]).get('schema') : null;
  if (named === null || named === (await currentSchema(db))) return undefined;
  return `The URL names the schema ${quote(named)} with "schema=", which only Prisma reads. Use this in its place: ${parameterFor([named])}`;
}

export async function otherSchemasAdvice(db: Database): Promise<string | undefined> {
  const names = db.dialect === 'postgres' ? (await OTHER_SCHEMAS.execute(db.kysely)).rows.map(({ name }) => name) : [];
  if (names.length === 0) return undefined;
  return (
    `These schemas have tables, and were left out: ${listNames(names.map(quote))}. ` +
    `To pick some, list them in a parameter of the URL: ?${parameterFor(names.slice(0, 2))}`
  );
}

function parameterFor(schemas: readonly string[]): string {
  const path = schemas.map((name) => (/^[a-z_][a-z\d_]*$/.test(name) ? name : quoteName(name))).join(',');
  // The server splits its options at each space that has no backslash before it.
  return `options=${encodeURIComponent(`-c search_path=${path.replace(/[\\\s]/g, '\\$&')}`)}`;
}
