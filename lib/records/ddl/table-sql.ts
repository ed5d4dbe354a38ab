import { createHash } from 'node:crypto';
import { type ColumnDefinitionBuilder, type SchemaModule, sql } from 'kysely';
import type { DialectName } from '../../database/drivers/driver';
import { BedeckError } from '../../errors/bedeck-error';
import type { Reference } from '../association-contract';
import type { Attribute } from '../columns/attribute';
import { LONGEST_NAME_BYTES } from '../model/check-definition';
import type { Table } from '../model/table';
import { compilerFor } from '../queries/plan';
import type { WantedIndex, WantedTable } from './wanted-tables';

/** The statements that make one table, or add to it, on one kind of database. */
export class TableSql {
  readonly #schema: SchemaModule;
  readonly #table: Table;

  constructor(
    readonly wanted: WantedTable,
    private readonly dialect: DialectName,
  ) {
    this.#schema = compilerFor(dialect).schema;
    this.#table = wanted.table;
  }

  create(): string {
    const { name, attributes, key } = this.#table;
    let statement = this.#schema.createTable(name);
    for (const attribute of attributes) {
      const isUnique = attribute.settings.isUnique && attribute !== key.single;
      statement = statement.addColumn(attribute.column, sql.raw(attribute.type[this.dialect]), (column) =>
        this.#define(isUnique ? column.unique() : column, attribute),
      );
    }
    if (!key.single) {
      const columns = this.#keyColumns();
      statement = statement.addPrimaryKeyConstraint(this.#nameFor([], 'pkey'), columns as never[]);
    }
    return statement.compile().sql;
  }

  /** What follows `create`, once every table is there: PostgreSQL takes a foreign key only when its parent exists. */
  finish(): string[] {
    return this.wanted.references.flatMap((reference) => this.#link(reference));
  }

  addColumn(attribute: Attribute): string[] {
    const { column, type, settings } = attribute;
    const add = this.#schema
      .alterTable(this.#table.name)
      .addColumn(column, sql.raw(type[this.dialect]), (builder) => this.#define(builder, attribute));
    // SQLite cannot add a unique constraint, but an index does the same.
    return [add.compile().sql, ...(settings.isUnique ? [this.index({ columns: [column], isUnique: true })] : [])];
  }

  /** What follows `addColumn`, once every table and column is there. */
  finishColumn(attribute: Attribute): string[] {
    const reference = this.#referenceOf(attribute);
    return reference ? this.#link(reference) : [];
  }

  index({ columns, isUnique }: WantedIndex): string {
    const statement = this.#schema
      .createIndex(this.#nameFor(columns, isUnique ? 'key' : 'index'))
      .ifNotExists()
      .on(this.#table.name)
      .expression(sql.join(columns.map((column) => sql.id(column))));
    return (isUnique ? statement.unique() : statement).compile().sql;
  }

  #define(builder: ColumnDefinitionBuilder, attribute: Attribute): ColumnDefinitionBuilder {
    const { isNumbered, isNullable, isGenerated } = attribute.settings;
    const { dialect } = this;
    const isWholeKey = attribute === this.#table.key.single;
    if (isGenerated) throw cannotDefine(attribute, 'is generated, and only SQL can say how');
    if (isNumbered && !isWholeKey)
      throw cannotDefine(attribute, 'is numbered, which SQLite allows only for a whole key');

    let column = isNullable ? builder : builder.notNull();
    if (isWholeKey) column = column.primaryKey();
    // Without AUTOINCREMENT, SQLite would give a deleted row's key to the next one, and its orphans with it.
    if (isNumbered) column = dialect === 'sqlite' ? column.autoIncrement() : column.generatedByDefaultAsIdentity();
    const { labels } = attribute.type;
    if (labels)
      column = column.check(sql`${sql.id(attribute.column)} in (${sql.join(labels.map((label) => sql.lit(label)))})`);
    const initial = defaultText(attribute, dialect);
    if (initial !== undefined) column = column.defaultTo(sql.lit(initial));

    const parent = dialect === 'sqlite' ? this.#referenceOf(attribute)?.parent : undefined;
    if (!parent) return column;
    const onDelete = sql.raw(this.wanted.isJoinTable ? ' on delete cascade' : '');
    return column.modifyEnd(
      sql`references ${sql.id(parent.table.alias)} (${sql.id(parent.attribute.column)})${onDelete}`,
    );
  }

  #link({ attribute: { column, settings }, typeAttribute, parent }: Reference): string[] {
    const statements: string[] = [];
    if (parent && this.dialect === 'postgres') {
      const constraint = this.#schema
        .alterTable(this.#table.name)
        .addForeignKeyConstraint(this.#nameFor([column], 'fkey'), [column], parent.table.name, [
          parent.attribute.column,
        ]);
      statements.push((this.wanted.isJoinTable ? constraint.onDelete('cascade') : constraint).compile().sql);
    }
    if (settings.isUnique || this.#keyColumns()[0] === column) return statements;
    return [
      ...statements,
      this.index({ columns: typeAttribute ? [typeAttribute.column, column] : [column], isUnique: false }),
    ];
  }

  #referenceOf({ column }: Attribute): Reference | undefined {
    return this.wanted.references.find(({ attribute }) => attribute.column === column);
  }

  #keyColumns(): string[] {
    return (this.wanted.isJoinTable ? this.#table : this.#table.key).attributes.map(({ column }) => column);
  }

  #nameFor(columns: readonly string[], suffix: string): string {
    const { alias } = this.#table;
    const name = [alias, ...columns, suffix].join('_');
    if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
    return `${alias.slice(0, 10)}_${createHash('sha256').update(name).digest('hex').slice(0, 16)}_${suffix}`;
  }
}

/** A default cannot be bound, so it is a quoted literal, which both databases convert to the column's type. */
export function defaultText(attribute: Attribute, dialect: DialectName): string | undefined {
  const initial = attribute.settings.default;
  if (initial === undefined || typeof initial === 'function') return undefined;
  const stored = attribute.encode(initial, dialect === 'postgres');
  return typeof stored === 'object' || stored === Infinity || stored === -Infinity ? undefined : String(stored);
}

export function cannotDefine({ label }: Attribute, problem: string): BedeckError {
  return new BedeckError('INVALID_MODEL', `${label} ${problem}. Make that column in a migration of your own.`);
}
