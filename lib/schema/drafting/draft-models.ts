import { checkChoice, checkOptions } from '../../errors/checks';
import type { Database, DatabaseSession } from '../../records/database';
import { LONGEST_NAME_BYTES } from '../../records/model/check-definition';
import { sessionOf } from '../../records/session-of';
import { codeOf, messageOf } from '../../support/wording';
import { literal } from '../source-text';
import { applicationTables, survey, type SurveyedTable } from '../survey';
import { draftAssociations } from './draft-associations';
import { classNames, fitsAsName, ModelDraft } from './model-draft';

const ASSOCIATION_KINDS = ['belongsTo', 'hasAndBelongsToMany', 'hasMany', 'hasOne'];

/**
 * The text of a module that exports a model for each table and view, for you to read and keep.
 * It needs no annotation, so the text is the same in both languages.
 *
 * @example
 * await writeFile('models.ts', await draftModels(db));
 */
export async function draftModels(db: Database, options: { readonly language?: 'ts' | 'js' } = {}): Promise<string> {
  const session = sessionOf(db, 'draftModels');
  checkOptions('draftModels', options, ['language']);
  checkChoice('language', options.language ?? 'ts', ['ts', 'js']);

  const classes = classNames();
  const drafts: ModelDraft[] = [];
  const notes: string[] = [];
  for (const [name, schema] of await applicationTables(session)) {
    const parts = schema === null ? [name] : [schema, name];
    const table = await surveyOrExcuse(session, parts);
    if (typeof table === 'string') notes.push(`// ${literal(parts.join('.'))} is left out: ${table}.`);
    else drafts.push(new ModelDraft(table, session.dialect, classes));
  }
  draftAssociations(drafts, session.dialect);

  const associations = drafts.flatMap((draft) => draft.associations);
  const kinds = ASSOCIATION_KINDS.filter((kind) => associations.some((line) => line.includes(`=> ${kind}(`)));
  const head = [
    '// Drafted by Bedeck from the tables and from values stored in them. Read it, and edit it as you like.',
    ...notes,
    drafts.length > 0
      ? `import { ${[...kinds, 'column', 'model'].sort().join(', ')} } from 'bedeck/records';`
      : 'export {};',
  ];
  return `${[head, ...drafts.map((draft) => draft.lines())].map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

/** Gives the reason, if no model could map it. */
async function surveyOrExcuse(session: DatabaseSession, parts: readonly string[]): Promise<SurveyedTable | string> {
  // Kysely would take these for a schema or an alias.
  if (parts.some((part) => !fitsAsName(part) || /\.| as |^\s|\s$/.test(part)))
    return `a table's name cannot hold a dot or " as ", have space at an end, or exceed ${LONGEST_NAME_BYTES} bytes. Map a view of it`;
  try {
    const table = await survey(session, parts.join('.'));
    return table?.columns.some(({ name }) => fitsAsName(name)) ? table : 'it has no column to map';
  } catch (error) {
    // Such as a view of a table that has gone, or one that needs an extension.
    if (codeOf(error) === 'QUERY_FAILED') return `reading it failed with ${literal(messageOf((error as Error).cause))}`;
    throw error;
  }
}
