import { isSameName } from '../../database/catalogue/catalogue';
import type { Database, DatabaseSession } from '../../records/database';
import type { Change } from '../../records/ddl/changes';
import { inRunningOrder, refusalToDefine, tableCreation } from '../../records/ddl/creation';
import { obstacleTo } from '../../records/ddl/editing/row-checks';
import { findColumn } from '../../records/ddl/find-rules';
import { withoutSchema } from '../../records/ddl/quoting';
import { modelOf } from '../../records/model/model-info';
import { sessionOf } from '../../records/session-of';
import type { ModelClass } from '../../records/types';
import { type Comparison, compareSchema } from '../comparing/compare-schema';
import { executedMigrations } from '../migrate';
import { literal } from '../source-text';
import { applicationTables } from '../survey';
import { migrationText } from './migration-text';
import { undescribedWarnings } from './undescribed';

export interface Draft {
  /** Missing if there is nothing to draft. */
  readonly text: string | undefined;
  /** Each is one line, in which any name is a literal. The text has them too. */
  readonly warnings: readonly string[];
}

/**
 * The text of a Kysely migration, a JavaScript module, that makes the database agree with the models as far as that
 * loses no data. `undefined` if there is nothing to do. It never drops or renames a table or a column.
 *
 * @example
 * const text = await draftMigration(db, Album, Photo);
 * if (text) await writeFile('migrations/0002-add-captions.mjs', text);
 */
export async function draftMigration(db: Database, ...models: ModelClass[]): Promise<string | undefined> {
  const session = sessionOf(db, 'draftMigration');
  const comparison = await compareSchema(
    session,
    models.map((Model) => modelOf(Model, 'draftMigration')),
    false,
  );
  return (await draftFrom(session, comparison)).text;
}

/** `hasFolder` says that a first migration exists, though this database may not have run it. */
export async function draftFrom(session: DatabaseSession, comparison: Comparison, hasFolder = false): Promise<Draft> {
  const { differences, wanted } = comparison;
  const refusal = differences.find((difference) => difference.refusal)?.refusal;
  if (refusal) throw refusal;
  const isAgreed = !differences.some(({ changes }) => changes);
  // The first migration must stand alone, since an empty database has nothing that `createTables` made.
  const isFirst = (await executedMigrations(session)).length === 0 && !(hasFolder && isAgreed);
  const tables = wanted.filter(({ facts }) => !facts?.isView);
  const possible = tables.filter((table) => !table.attributes.some((attribute) => refusalToDefine(table, attribute)));
  const created = possible.filter((table) => isFirst || differences.some(({ missingTable }) => missingTable === table));

  const needed = differences.flatMap(({ changes = [] }) => changes);
  const unmapped = await unmappedTables(session, comparison);
  const warnings = [
    ...obstacleWarnings(needed),
    ...new Set(differences.flatMap(({ warning }) => (warning ? `WARNING: ${warning}` : []))),
    ...(isFirst ? undescribedWarnings(session, comparison, unmapped) : []),
  ];
  // A first migration that changes nothing here, and could not set up another database, would be of no use.
  if (isAgreed && (created.length === 0 || possible.length < tables.length)) return { text: undefined, warnings };

  const isCovered = ([method, table]: Change) => method === 'addColumns' && created.some(({ name }) => name === table);
  const changes = inRunningOrder([...tableCreation(created), ...needed.filter((change) => !isCovered(change))]);
  const stays = 'It stays: drop or rename it yourself.';
  const notes = [
    ...warnings,
    ...unmappedColumns(session, comparison).map((name) => `No attribute maps the column ${literal(name)}. ${stays}`),
    ...(isFirst ? [] : unmapped).map((name) => `No model maps ${literal(name)}. ${stays}`),
  ];
  return { text: migrationText(changes, notes), warnings };
}

function obstacleWarnings(changes: readonly Change[]): string[] {
  return inRunningOrder(changes).flatMap((change) =>
    Object.entries(change[0] === 'addColumns' ? change[2] : {}).flatMap(([name, column]) => {
      const obstacle = obstacleTo(column);
      return obstacle
        ? `WARNING: ${literal(`${change[1]}.${name}`)} cannot be added to existing rows, since ${obstacle}.`
        : [];
    }),
  );
}

function unmappedColumns({ dialect }: DatabaseSession, { wanted }: Comparison): string[] {
  return wanted.flatMap(({ name: table, facts, attributes }) => {
    if (!facts || facts.isView) return [];
    const mapped = attributes.map(({ column }) => findColumn(dialect, facts, column));
    return facts.columns.filter((column) => !mapped.includes(column)).map(({ name }) => `${table}.${name}`);
  });
}

async function unmappedTables(session: DatabaseSession, { found }: Comparison): Promise<string[]> {
  const mapped = [...found.keys()].map(withoutSchema);
  const names = (await applicationTables(session)).map(([name]) => name);
  return names.filter((name) => !mapped.some((alias) => isSameName(session.dialect, name, alias)));
}
