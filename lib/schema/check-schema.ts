import { isSameName, readTable } from '../database/catalogue/catalogue';
import type { CatalogueTable } from '../database/catalogue/types';
import type { DialectName } from '../database/drivers/driver';
import type { Attribute } from '../records/columns/attribute';
import type { Database, DatabaseSession } from '../records/database';
import { hasIndex, indexesOf } from '../records/ddl/wanted-tables';
import { type ModelInfo, modelOf } from '../records/model/model-info';
import { sessionOf } from '../records/session-of';
import type { ModelClass } from '../records/types';
import { didYouMean, listNames, quote } from '../support/wording';
import { valueFinding, writeFindings } from './column-findings';
import { survey, type SurveyedTable } from './survey';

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

type Finding = Omit<SchemaFinding, 'model'>;

const DRAFT = 'Draft a migration with draftMigration';

/**
 * Compares models with their tables, and with the values stored there. It changes nothing.
 *
 * @example
 * expect(await checkSchema(db, Album, Photo)).toEqual([]);
 */
export async function checkSchema(db: Database, ...models: ModelClass[]): Promise<SchemaFinding[]> {
  const session = sessionOf(db, 'checkSchema');
  const findings: SchemaFinding[] = [];
  for (const model of models.map((Model) => modelOf(Model, 'checkSchema'))) {
    const own = tableFindings(session.dialect, model, await survey(session, model.table.name));
    for (const finding of [...own, ...(await joinTableFindings(session, model))])
      findings.push({ model: model.name, ...finding });
  }
  return findings;
}

function tableFindings(dialect: DialectName, model: ModelInfo, facts: SurveyedTable | undefined): Finding[] {
  const { table, name } = model;
  if (!facts) return [{ message: `${name} has no table ${quote(table.name)}. ${DRAFT}, or correct the name.` }];
  const isWritten = !model.definition.isReadonly;
  const findings = table.attributes.flatMap((attribute) =>
    attributeMessages(dialect, attribute, facts, isWritten).map((message) => ({ attribute: attribute.name, message })),
  );
  if (!isWritten) return findings;
  if (!facts.isWritable)
    return [...findings, { message: `${name} maps a view that cannot be written. Add readonly: true.` }];
  return facts.isView
    ? findings
    : [...findings, ...wholeTableMessages(dialect, model, facts).map((message) => ({ message }))];
}

function attributeMessages(
  dialect: DialectName,
  attribute: Attribute,
  facts: SurveyedTable,
  isWritten: boolean,
): string[] {
  const { label, settings } = attribute;
  const column = facts.columns.find(({ name }) => isSameName(dialect, name, attribute.column));
  if (!column) {
    const hint = didYouMean(
      attribute.column,
      facts.columns.map(({ name }) => name),
    );
    return [`${label} has no column in ${quote(facts.name)}. ${DRAFT}, or map it with .named().${hint}`];
  }
  const value = valueFinding(dialect, attribute, column);
  // The catalogue calls every column of a view nullable.
  if (facts.isView) return value ? [value] : [];
  return [
    value,
    column.isNullable &&
      !(settings.isNullable ?? settings.isKey ?? settings.isGenerated ?? column.isGenerated) &&
      `${label} is not nullable, but its column may hold NULL. Add .nullable(), or make the column NOT NULL.`,
    settings.isUnique &&
      !hasIndex(dialect, facts, { columns: [column.name], isUnique: true }) &&
      `${label} is unique, but its column has no unique index. ${DRAFT}, or remove .unique().`,
    ...(isWritten ? writeFindings(attribute, column) : []),
  ].filter((message) => typeof message === 'string');
}

function wholeTableMessages(dialect: DialectName, model: ModelInfo, facts: CatalogueTable): string[] {
  const { name, table, key } = model;
  const messages: string[] = [];
  if (!hasIndex(dialect, facts, { columns: key.attributes.map(({ column }) => column), isUnique: true })) {
    const columns = facts.indexes.find(({ isPrimary }) => isPrimary)?.columns;
    const fix = columns
      ? `Put .primaryKey() on the table's own key: ${listNames(columns.map(String))}`
      : 'Add a unique index';
    messages.push(`${name} has the key ${listNames(key.names)}, which the database does not keep unique. ${fix}.`);
  }
  for (const column of facts.columns) {
    if (column.isNullable || column.hasDefault || column.isGenerated || column.isNumbered) continue;
    if (table.attributes.some((attribute) => isSameName(dialect, column.name, attribute.column))) continue;
    messages.push(
      `${name} has no attribute for the required column ${quote(column.name)}, so inserts fail. Add one, or give the column a default.`,
    );
  }
  for (const index of indexesOf(model).filter((each) => !hasIndex(dialect, facts, each)))
    messages.push(
      `${name} lacks its ${index.isUnique ? 'unique ' : ''}index on ${listNames(index.columns)}. ${DRAFT}.`,
    );
  return messages;
}

async function joinTableFindings(session: DatabaseSession, model: ModelInfo): Promise<Finding[]> {
  const { dialect } = session;
  const findings: Finding[] = [];
  for (const { name, ownerLinks } of model.reflections) {
    if (!ownerLinks) continue;
    const { table } = ownerLinks;
    const facts = await session.withChannel((channel) => readTable(channel, dialect, table.name));
    const missing = table.attributes
      .map(({ column }) => column)
      .filter((column) => !facts?.columns.some((each) => isSameName(dialect, each.name, column)));
    if (missing.length === 0) continue;
    const lack = facts
      ? `lacks ${listNames(missing)}. Name its columns with foreignKey and associationForeignKey`
      : `is missing. ${DRAFT}, or name it with joinTable`;
    findings.push({
      attribute: name,
      message: `The join table ${quote(table.name)} of ${model.name}.${name} ${lack}.`,
    });
  }
  return findings;
}
