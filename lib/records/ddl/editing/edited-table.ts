import { sql } from 'kysely';
import { type DefinedColumn, readDefinition, type TableDefinition } from '../../../database/catalogue/definition';
import { type DialectName, quietStatement } from '../../../database/drivers/driver';
import { invalidArgument } from '../../../errors/checks';
import { quote } from '../../../support/wording';
import type { DatabaseSession } from '../../database';
import { findColumn } from '../find-rules';
import { quoteTable } from '../quoting';

/** One table that a migration is changing, and the means to send statements about it. */
export class EditedTable {
  readonly dialect: DialectName;
  readonly quoted: string;

  constructor(
    readonly session: DatabaseSession,
    readonly name: string,
  ) {
    this.dialect = session.dialect;
    this.quoted = quoteTable(name);
  }

  async exists(): Promise<boolean> {
    const [own, schema = null] = this.name.split('.').reverse();
    const found = await (this.dialect === 'sqlite'
      ? this.rows('select 1 from pragma_table_list(?) where schema = coalesce(?, schema)', own, schema)
      : this.rows('select 1 where to_regclass($1) is not null', this.quoted));
    return found.length > 0;
  }

  async definition(): Promise<TableDefinition> {
    const definition = await this.session.withChannel((channel) => readDefinition(channel, this.dialect, this.name));
    if (definition) return definition;
    throw invalidArgument(
      `There is no table ${quote(this.name)}. Make it in an earlier migration, or load a dump of the schema first.`,
    );
  }

  column(definition: TableDefinition, name: string): DefinedColumn {
    const column = findColumn(this.dialect, definition, name);
    if (column) return column;
    throw invalidArgument(`There is no column ${this.name}.${name}. Add it in an earlier migration.`);
  }

  /** It goes through Kysely, so that the session learns that the schema has changed. */
  async run(statement: string): Promise<void> {
    await sql.raw(statement).execute(this.session.database.kysely);
  }

  alter(action: string): Promise<void> {
    return this.run(`alter table ${this.quoted} ${action}`);
  }

  async rows<Row extends unknown[]>(query: string, ...parameters: unknown[]): Promise<Row[]> {
    return (await this.session.run(quietStatement(query), parameters)).rows as Row[];
  }

  async hasRows(): Promise<boolean> {
    return (await this.rows(`select 1 from ${this.quoted} limit 1`)).length > 0;
  }
}
