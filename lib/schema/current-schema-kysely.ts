import { readTableNames } from '../database/catalogue/catalogue';
import type { DatabaseSession } from '../records/database';

/**
 * A Kysely for the Migrator, whose introspection gives only the names in the current schema. The Migrator asks only
 * whether its own schema and tables exist. To answer that, Kysely's introspector looks into every table of every schema,
 * and fails if someone has just dropped one, or if a SQLite view is broken.
 */
export function currentSchemaKysely(session: DatabaseSession, schema: string | null): object {
  const introspection = {
    getSchemas: async () => (schema === null ? [] : [{ name: schema }]),
    async getTables() {
      const tables = await session.withChannel((channel) => readTableNames(channel, session.dialect));
      return tables.filter(([, otherSchema]) => otherSchema === null).map(([name]) => ({ name, schema }));
    },
  };
  // This changes a copy, so the application and the migrations themselves keep Kysely's whole introspection.
  return Object.defineProperty(session.database.kysely.withoutPlugins(), 'introspection', { value: introspection });
}
