import { BedeckError } from '../../errors/bedeck-error';
import type { DatabaseSession } from '../../records/database';
import { refusalToDefine } from '../../records/ddl/creation';
import { findColumn, keepsUnique } from '../../records/ddl/find-rules';
import { isOwnTable } from '../../records/ddl/own-rules';
import { readWantedTables, type WantedTable } from '../../records/ddl/wanted-tables';
import type { ModelInfo } from '../../records/model/model-info';
import { listNames, quote } from '../../support/wording';
import { survey, type SurveyedTable } from '../survey';
import { compareColumn, isRowid } from './compare-column';
import { compareIndexes, compareLinks, leftoverRules } from './compare-rules';
import type { Difference, Sides } from './difference';

export interface Comparison {
  readonly differences: readonly (Difference & { readonly model: ModelInfo })[];
  readonly wanted: readonly WantedTable[];
  /** The tables that were looked for, by name. */
  readonly found: ReadonlyMap<string, SurveyedTable | undefined>;
}

/**
 * The one comparison of what models want with what the database has. `checkSchema` words its differences, and
 * `draftMigration` spells out their changes. No change depends on stored values, so a draft need not read them.
 */
export async function compareSchema(
  session: DatabaseSession,
  models: readonly ModelInfo[],
  readsRows: boolean,
): Promise<Comparison> {
  const { dialect } = session;
  const wanted = await readWantedTables(session, models);
  const found = new Map<string, SurveyedTable | undefined>();
  for (const { table } of models)
    if (!found.has(table.name)) found.set(table.name, await survey(session, table.name, readsRows));
  for (const { table } of models.flatMap(({ ownerLinks }) => ownerLinks))
    if (!found.has(table.name)) found.set(table.name, await survey(session, table.name, false));

  const differences: Comparison['differences'][number][] = [];
  for (const model of models) {
    const wantedAs = (name: string) =>
      model.definition.isReadonly ? undefined : wanted.find((each) => each.name === name);
    const sidesOf = (name: string): Sides | undefined => {
      const facts = found.get(name);
      return (
        facts && {
          session,
          dialect,
          facts,
          wanted: facts.isView ? undefined : wantedAs(name),
          isOwn: isOwnTable(dialect, facts),
        }
      );
    };
    const { name } = model.table;
    const sides = sidesOf(name);
    const own = sides
      ? await compareTable(sides, model, wanted)
      : [
          {
            problem: `${model.name} has no table ${quote(name)}.`,
            modelFix: 'Correct the name',
            ...creating(wantedAs(name)),
          },
        ];
    for (const { name: attribute, ownerLinks } of model.reflections) {
      if (!ownerLinks) continue;
      const { name, attributes } = ownerLinks.table;
      const subject = `The join table ${quote(name)} of ${model.name}.${attribute}`;
      const sides = sidesOf(name);
      const ofJoinTable = sides
        ? compareJoinTable(
            sides,
            subject,
            attributes.map(({ column }) => column),
          )
        : [{ problem: `${subject} is missing.`, modelFix: 'Name it with joinTable', ...creating(wantedAs(name)) }];
      own.push(...ofJoinTable.map((difference) => ({ ...difference, attribute })));
    }
    differences.push(...own.map((difference) => ({ ...difference, model })));
  }
  return { differences, wanted, found };
}

function creating(table: WantedTable | undefined): Partial<Difference> {
  const refusal = table?.attributes.map((attribute) => refusalToDefine(table, attribute)).find(Boolean);
  return table && !refusal ? { missingTable: table, changes: [] } : { refusal };
}

async function compareTable(sides: Sides, model: ModelInfo, all: readonly WantedTable[]): Promise<Difference[]> {
  const { facts, wanted } = sides;
  const isWritten = !model.definition.isReadonly;
  const differences: Difference[] = [];
  for (const attribute of model.table.attributes) {
    const own = await compareColumn(sides, attribute, isWritten);
    differences.push(...own.map((difference) => ({ ...difference, attribute: attribute.name })));
  }
  if (isWritten && !facts.isWritable)
    return [...differences, { problem: `${model.name} maps a view that cannot be written. Add readonly: true.` }];
  if (!wanted) return differences;
  return [
    ...differences,
    ...wholeTableMessages(sides, model).map((problem) => ({ problem })),
    ...compareIndexes(sides, wanted, model),
    // Several models may map one table, and these hold for all of them together.
    ...(model === wanted.models[0] ? [...compareLinks(sides, wanted), ...leftoverRules(sides, wanted, all)] : []),
  ];
}

function wholeTableMessages({ dialect, facts, isOwn }: Sides, { name, table, key }: ModelInfo): string[] {
  const messages: string[] = [];
  const keyColumns = key.attributes.map(({ column }) => column);
  const primary = facts.indexes.find(({ isPrimary }) => isPrimary)?.columns.map(String);
  const fix = primary ? `Put .primaryKey() on the table's own key: ${listNames(primary)}` : 'Add a unique index';
  if (!keepsUnique(dialect, facts, keyColumns) && !key.attributes.some((each) => isRowid(facts, each)))
    messages.push(`${name} has the key ${listNames(key.names)}, which the database does not keep unique. ${fix}.`);
  else if (isOwn && primary && primary.length < keyColumns.length && primary.every((each) => keyColumns.includes(each)))
    messages.push(`${name} has the key ${listNames(key.names)}, of which its table's key is only a part. ${fix}.`);
  if (facts.divertingRule && table.attributes.some(({ settings }) => settings.isNumbered))
    messages.push(
      `${name}'s table has the rule ${quote(facts.divertingRule)}, so an insert cannot give back its key. Replace the rule with a trigger.`,
    );
  const mapped = table.attributes.map(({ column }) => findColumn(dialect, facts, column));
  for (const column of facts.columns) {
    if (column.isNullable || column.hasDefault || column.isGenerated || column.isNumbered || mapped.includes(column))
      continue;
    messages.push(
      `${name} has no attribute for the required column ${quote(column.name)}, so inserts fail. Add one, or give the column a default.`,
    );
  }
  return messages;
}

function compareJoinTable(sides: Sides, subject: string, columns: readonly string[]): Difference[] {
  const { dialect, facts, wanted } = sides;
  const missing = columns.filter((column) => !findColumn(dialect, facts, column));
  if (missing.length === 0) return wanted?.models.length === 0 && sides.isOwn ? compareLinks(sides, wanted) : [];
  const problem = `${subject} lacks ${listNames(missing)}. Name its columns with foreignKey and associationForeignKey.`;
  return [{ problem, refusal: wanted && new BedeckError('INVALID_MODEL', problem) }];
}
