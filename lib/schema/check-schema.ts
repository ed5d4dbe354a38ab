import type { Database } from '../records/database';
import { modelOf } from '../records/model/model-info';
import { sessionOf } from '../records/session-of';
import type { ModelClass } from '../records/types';
import { compareSchema } from './comparing/compare-schema';
import type { Difference } from './comparing/difference';

/**
 * One way in which a model and the database disagree. The message gives the fix.
 *
 * @example
 * const finding: SchemaFinding = { model: 'Track', attribute: 'composer', message: 'Track.composer has no column. …' };
 */
export interface SchemaFinding {
  readonly model: string;
  readonly attribute?: string;
  readonly message: string;
}

/**
 * Compares models with their tables, and with the values stored there. It changes nothing.
 *
 * @example
 * expect(await checkSchema(db, Album, Photo)).toEqual([]);
 */
export async function checkSchema(db: Database, ...models: ModelClass[]): Promise<SchemaFinding[]> {
  const session = sessionOf(db, 'checkSchema');
  const { differences } = await compareSchema(
    session,
    models.map((Model) => modelOf(Model, 'checkSchema')),
    true,
  );
  return differences.map(({ model, attribute, ...difference }) => ({
    model: model.name,
    ...(attribute !== undefined && { attribute }),
    message: wordingOf(difference),
  }));
}

export function wordingOf({ problem, modelFix, changes, hint = '' }: Difference): string {
  const databaseFix = changes
    ? 'draft a migration with draftMigration'
    : 'change the database in a migration of your own';
  return modelFix === undefined ? problem : `${problem} ${modelFix}, or ${databaseFix}.${hint}`;
}
