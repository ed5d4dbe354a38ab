import type { DefinedColumn } from '../../database/catalogue/definition';
import type { Attribute } from '../../records/columns/attribute';
import {
  cannotDefine,
  columnCreation,
  declarationsOf,
  indexCreation,
  refusalToDefine,
} from '../../records/ddl/creation';
import { findColumn, findValueCheck, hasIndex } from '../../records/ddl/find-rules';
import { didYouMean, listNames, quote } from '../../support/wording';
import { literals } from '../source-text';
import { hasOtherType, valueFinding, writeFindings } from './column-findings';
import { defaultMismatch } from './compare-default';
import type { Difference, Mismatch, Sides } from './difference';

/** A virtual table, such as one of FTS5, has a key that the catalogue does not list. */
export function isRowid({ isVirtual }: Sides['facts'], { column }: Attribute): boolean {
  return isVirtual === true && column.toLowerCase() === 'rowid';
}

export async function compareColumn(sides: Sides, attribute: Attribute, isWritten: boolean): Promise<Difference[]> {
  const { dialect, facts, wanted } = sides;
  const column = findColumn(dialect, facts, attribute.column);
  if (!column) return isRowid(facts, attribute) ? [] : [missingColumn(sides, attribute)];
  const value = valueFinding(sides, attribute, column);
  const differences: Difference[] = value ? [{ problem: value }] : [];
  // The catalogue calls every column of a view nullable.
  if (facts.isView) return differences;

  const own = await mismatches(sides, attribute, column, isWritten);
  const rivals: string[][] = [];
  for (const rival of wanted ? declarationsOf(wanted, attribute.column).filter((each) => each !== attribute) : [])
    rivals.push((await mismatches(sides, rival, column, true)).map(({ change }) => JSON.stringify(change)));
  for (const { change, ...difference } of own) {
    // If two models of one table disagree, each draft would undo the last.
    const isAgreed = wanted && change && rivals.every((changes) => changes.includes(JSON.stringify(change)));
    differences.push({
      ...difference,
      changes: isAgreed ? [['changeColumn', wanted.name, attribute.column, change]] : undefined,
    });
  }

  const unique = { columns: [attribute.column], unique: true };
  if (attribute.settings.isUnique && !hasIndex(dialect, facts, unique)) {
    const problem = `${attribute.label} is unique, but its column has no unique index.`;
    differences.push({ problem, modelFix: 'Remove .unique()', changes: wanted && [indexCreation(wanted, unique)] });
  }
  return [...differences, ...(isWritten ? writeFindings(attribute, column) : []).map((problem) => ({ problem }))];
}

function missingColumn({ facts, wanted }: Sides, attribute: Attribute): Difference {
  const difference = {
    problem: `${attribute.label} has no column in ${quote(facts.name)}.`,
    modelFix: 'Map it with .named()',
    hint: didYouMean(
      attribute.column,
      facts.columns.map(({ name }) => name),
    ),
  };
  if (!wanted) return difference;
  const first = wanted.attributes.find(({ column }) => column === attribute.column)!;
  const refusal = attribute.settings.isKey
    ? cannotDefine(attribute, 'is a key, which cannot be added to an existing table')
    : refusalToDefine(wanted, first);
  if (refusal) return { ...difference, refusal };
  const { columns, rest } = columnCreation(wanted, [first]);
  return { ...difference, changes: [['addColumns', wanted.name, columns], ...rest] };
}

async function mismatches(
  sides: Sides,
  attribute: Attribute,
  column: DefinedColumn,
  isWritten: boolean,
): Promise<Mismatch[]> {
  // Values and defaults can be compared only once the types agree.
  const isComparable = !hasOtherType(sides, attribute.type, column) && !column.isGenerated;
  return [
    nullsMismatch(attribute, column, isWritten),
    isComparable && valuesMismatch(sides, attribute, column),
    isComparable && isWritten && (await defaultMismatch(sides, attribute, column)),
  ].filter((mismatch) => typeof mismatch === 'object');
}

function nullsMismatch(
  { label, settings }: Attribute,
  column: DefinedColumn,
  isWritten: boolean,
): Mismatch | undefined {
  if (column.isNullable && !(settings.isNullable ?? settings.isKey ?? settings.isGenerated ?? column.isGenerated)) {
    const problem = `${label} is not nullable, but its column may hold NULL.`;
    return { problem, modelFix: 'Add .nullable()', change: { nullable: false } };
  }
  if (!isWritten || !settings.isNullable || column.isNullable) return undefined;
  const change = column.isRequiredByType || column.isNumbered ? undefined : { nullable: true };
  return { problem: `${label} is nullable, but its column is NOT NULL.`, modelFix: 'Remove .nullable()', change };
}

function valuesMismatch(
  { dialect, facts, isOwn, wanted }: Sides,
  { label, type }: Attribute,
  column: DefinedColumn,
): Mismatch | undefined {
  const check = wanted && findValueCheck(dialect, facts, column.name);
  const labels = column.elementType === null ? type.labels : column.labels && type.itemLabels;
  const allowed = column.labels ?? check?.values;
  if (!allowed) {
    if (!labels || !isOwn || !wanted) return undefined;
    return {
      problem: `${label} is an enum, but its column takes any text.`,
      modelFix: 'Declare it as column.text()',
      change: { allow: labels },
    };
  }
  const modelFix = `Declare ${column.elementType === null ? 'it' : 'its items'} as column.enum(${literals(allowed)})`;
  if (!labels) {
    if (!isOwn || !check?.isOwn || column.storage !== 'text') return undefined;
    return {
      problem: `${label} is no enum, but its column takes only some values.`,
      modelFix,
      change: { allow: null },
    };
  }
  const [added, removed] = [
    labels.filter((each) => !allowed.includes(each)),
    allowed.filter((each) => !labels.includes(each)),
  ];
  if (added.length + removed.length === 0) return undefined;
  const [verb, values] = added.length > 0 ? ['refuses', added] : ['also takes', removed];
  const problem = `${label} has other values than its column, which ${verb} ${listNames(values.map(quote))}.`;
  // PostgreSQL cannot remove a value from an enum of its own.
  if (column.labels) return { problem, modelFix, change: added.length > 0 ? { allow: labels } : undefined };
  return { problem, modelFix, change: { allow: labels, forbid: removed.length > 0 ? removed : undefined } };
}
