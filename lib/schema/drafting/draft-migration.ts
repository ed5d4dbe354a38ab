import { isSameName, readTable } from '../../database/catalogue/catalogue';
import type { DialectName } from '../../database/drivers/driver';
import type { Attribute } from '../../records/columns/attribute';
import type { Database, DatabaseSession } from '../../records/database';
import { cannotDefine, defaultText, TableSql } from '../../records/ddl/table-sql';
import { hasIndex, readWantedTables, type WantedIndex, type WantedTable } from '../../records/ddl/wanted-tables';
import { type ModelInfo, modelOf } from '../../records/model/model-info';
import { sessionOf } from '../../records/session-of';
import type { ModelClass } from '../../records/types';
import { MIGRATION_TABLE } from '../migrate';
import { literal } from '../source-text';
import { applicationTables } from '../survey';
import { type MigrationStep, migrationText } from './migration-text';

const DIALECTS = ['sqlite', 'postgres'] as const;

/**
 * The text of a Kysely migration, a JavaScript module, that adds the tables, columns and indexes which the database
 * lacks. `undefined` if it lacks none. It never drops or renames.
 *
 * @example
 * const text = await draftMigration(db, Album, Photo);
 * if (text) await writeFile('migrations/0002-add-captions.mjs', text);
 */
export async function draftMigration(db: Database, ...models: ModelClass[]): Promise<string | undefined> {
  const session = sessionOf(db, 'draftMigration');
  const infos = models.map((Model) => modelOf(Model, 'draftMigration'));
  const wanted = (await readWantedTables(session, infos)).filter(({ facts }) => !facts?.isView);
  // The first migration must stand alone, since an empty database has nothing that `createTables` made.
  const isFirst = !(await hasMigrated(session));
  const drafts = wanted.map((table) => new TableDraft(table, session.dialect, isFirst));
  if (drafts.every(({ isComplete }) => isComplete)) return undefined;

  const steps = [
    ...drafts.flatMap((draft) => draft.additions()),
    ...drafts.flatMap((draft) => draft.links()),
    ...drafts.flatMap((draft) => draft.indexes()),
  ];
  const notes = [...drafts.flatMap((draft) => draft.notes()), ...(await unmappedTables(session, infos, wanted))];
  return migrationText(
    steps.filter(({ sqlite, postgres }) => sqlite.length + postgres.length > 0),
    notes,
  );
}

class TableDraft {
  readonly #missingColumns: readonly Attribute[];
  readonly #missingIndexes: readonly WantedIndex[];
  /** Whether the migration can make the table from nothing. */
  readonly #creates: boolean;
  /** Those that the migration adds wherever the table lacks them. */
  readonly #added: readonly Attribute[];

  constructor(
    private readonly wanted: WantedTable,
    private readonly dialect: DialectName,
    isFirst: boolean,
  ) {
    const { table, facts, indexes, isJoinTable } = wanted;
    const isMissing = ({ column }: Attribute) => !facts!.columns.some(({ name }) => isSameName(dialect, name, column));
    this.#missingColumns = facts ? table.attributes.filter(isMissing) : [];
    const uniques = table.attributes
      .filter((attribute) => attribute.settings.isUnique && facts && !isMissing(attribute))
      .map(({ column }) => ({ columns: [column], isUnique: true }));
    this.#missingIndexes = [...uniques, ...indexes].filter((index) => !facts || !hasIndex(dialect, facts, index));

    const isKey = ({ settings }: Attribute) => isJoinTable || settings.isKey;
    const missingKey = this.#missingColumns.find(isKey);
    if (missingKey) throw cannotDefine(missingKey, 'is a key, which cannot be added to an existing table');
    const canBeMade = table.attributes.every(
      (each) => !each.settings.isGenerated && (!each.settings.isNumbered || each === table.key.single),
    );
    this.#creates = !facts || (isFirst && canBeMade);
    this.#added = isFirst && this.#creates ? table.attributes.filter((each) => !isKey(each)) : this.#missingColumns;
  }

  get isComplete(): boolean {
    return this.wanted.facts !== undefined && this.#missingColumns.length + this.#missingIndexes.length === 0;
  }

  additions(): MigrationStep[] {
    return [
      ...(this.#creates ? [this.#step((table) => [table.create()])] : []),
      ...this.#added.map((attribute) => ({
        ...this.#step((table) => table.addColumn(attribute)),
        column: attribute.column,
        needsNoRows: this.#obstacle(attribute),
      })),
    ];
  }

  links(): MigrationStep[] {
    const present = this.wanted.indexes.filter((index) => !this.#missingIndexes.includes(index));
    return [
      ...(this.#creates
        ? [this.#step((table) => [...table.finish(), ...present.map((index) => table.index(index))])]
        : []),
      ...this.#added.map((attribute) => ({
        ...this.#step((table) => table.finishColumn(attribute)),
        column: attribute.column,
      })),
    ];
  }

  indexes(): MigrationStep[] {
    return [{ ...this.#step((table) => this.#missingIndexes.map((index) => table.index(index))), always: true }];
  }

  notes(): string[] {
    const { table, facts } = this.wanted;
    const nameOf = (column: string) => literal(`${table.name}.${column}`);
    const unmapped = (facts?.columns ?? []).filter(
      ({ name }) => !table.attributes.some(({ column }) => isSameName(this.dialect, name, column)),
    );
    return [
      ...this.#missingColumns.flatMap((attribute) => {
        const obstacle = this.#obstacle(attribute);
        return obstacle
          ? `WARNING: ${nameOf(attribute.column)} cannot be added to existing rows, since ${obstacle}.`
          : [];
      }),
      ...unmapped.map(
        ({ name }) => `No attribute maps the column ${nameOf(name)}. It stays: drop or rename it yourself.`,
      ),
    ];
  }

  #obstacle(attribute: Attribute): string | undefined {
    const { isNullable, isUnique, default: initial } = attribute.settings;
    const hasDefault = defaultText(attribute, this.dialect) !== undefined;
    if (!isNullable && !hasDefault)
      return `it is required and has no ${initial === undefined ? '' : 'constant '}default`;
    if (isUnique && hasDefault) return 'it is unique, and all would get the same default';
    const isLink = this.wanted.references.some((each) => each.parent && each.attribute.column === attribute.column);
    return isLink && hasDefault ? 'SQLite cannot add a foreign key that has a default' : undefined;
  }

  #step(statements: (table: TableSql) => string[]): MigrationStep {
    const [sqlite, postgres] = DIALECTS.map((dialect) => statements(new TableSql(this.wanted, dialect)));
    return { table: this.wanted.table.name, sqlite: sqlite!, postgres: postgres! };
  }
}

async function hasMigrated(session: DatabaseSession): Promise<boolean> {
  if (!(await session.withChannel((channel) => readTable(channel, session.dialect, MIGRATION_TABLE)))) return false;
  return (await session.database.kysely.selectFrom(MIGRATION_TABLE).select('name').limit(1).execute()).length > 0;
}

async function unmappedTables(session: DatabaseSession, models: readonly ModelInfo[], wanted: readonly WantedTable[]) {
  const mapped = [...models, ...wanted].map(({ table }) => table);
  return (await applicationTables(session))
    .filter(([name]) => !mapped.some(({ alias }) => isSameName(session.dialect, name, alias)))
    .map(([name]) => `No model maps ${literal(name)}. It stays: drop or rename it yourself.`);
}
