import { isSameName } from '../../database/catalogue/catalogue';
import type { DefinedForeignKey, DefinedIndex } from '../../database/catalogue/definition';
import type { Change } from '../../records/ddl/changes';
import { indexCreation, isUnique, linkIndex, parentOf } from '../../records/ddl/creation';
import { findColumn, findForeignKey, hasIndex, type IndexRequest, isSameIndex } from '../../records/ddl/find-rules';
import { isOwnConstraint, isOwnIndex } from '../../records/ddl/own-rules';
import { withoutSchema } from '../../records/ddl/quoting';
import { termsIn, termSql } from '../../records/ddl/terms';
import { indexesOf, type WantedTable } from '../../records/ddl/wanted-tables';
import type { ModelInfo } from '../../records/model/model-info';
import { listNames, quote } from '../../support/wording';
import { literal } from '../source-text';
import { hasOtherType } from './column-findings';
import type { Difference, Sides } from './difference';

export function compareIndexes({ dialect, facts }: Sides, wanted: WantedTable, model: ModelInfo): Difference[] {
  return indexesOf(model)
    .filter((index) => !hasIndex(dialect, facts, index))
    .map((index) => ({
      problem: `${model.name} lacks its ${kindOf(index.unique, index.where)} on ${listNames(index.columns)}.`,
      modelFix: 'Remove it from indexes',
      changes: [indexCreation(wanted, index)],
    }));
}

/** A missing column is a difference of its own, and brings its foreign key with it. */
export function compareLinks(sides: Sides, wanted: WantedTable): Difference[] {
  const { dialect, facts, isOwn } = sides;
  return wanted.references.flatMap((reference): Difference[] => {
    const { label, name: attribute, type } = reference.attribute;
    const column = findColumn(dialect, facts, reference.attribute.column);
    if (!column || hasOtherType(sides, type, column)) return [];
    const [parent, index] = [parentOf(wanted, reference), linkIndex(wanted, reference)];
    const indexing = index && !hasIndex(dialect, facts, index) ? [indexCreation(wanted, index)] : [];
    const difference = (lack: string, changes: Change[]) => [
      {
        attribute,
        problem: `${label} is the key of an association, but its column has no ${lack}.`,
        modelFix: 'Remove the association',
        changes,
      },
    ];
    if (parent && !findForeignKey(dialect, facts, column.name, parent))
      return difference(`foreign key to ${quote(parent.table)}`, [
        ...indexing,
        ['addForeignKey', wanted.name, column.name, parent],
      ]);
    // Many programs leave foreign keys unindexed, so a missing index counts only where Bedeck would just have made one.
    const isUnconstrained = !facts.foreignKeys.some(({ columns }) => columns.includes(column.name));
    const losesUnique = facts.indexes.some(
      (each) => each.columns.join() === column.name && isLeftoverUnique(sides, wanted, each),
    );
    return isOwn && (isUnconstrained || losesUnique) && indexing.length > 0
      ? difference('index of its own', indexing)
      : [];
  });
}

/** The unique rules and foreign keys that Bedeck would have made, but that no model asks for any longer. */
export function leftoverRules(sides: Sides, wanted: WantedTable, all: readonly WantedTable[]): Difference[] {
  const { dialect, facts } = sides;
  const owner = wanted.models[0]!.name;
  const uniques = facts.indexes.filter((index) => isLeftoverUnique(sides, wanted, index));
  return [
    ...uniques.map((index): Difference => {
      const columns = index.columns as string[];
      const where =
        index.where === null
          ? undefined
          : termsIn(index.where, dialect)!
              .map((term) => termSql(term))
              .join(' and ');
      return {
        problem: `${owner} does not declare its table's ${kindOf(true, where)} on ${listNames(columns)}.`,
        modelFix: columns.length === 1 && !where ? 'Add .unique()' : 'Add it to indexes',
        changes: [['dropUnique', wanted.name, columns, { where }]],
        warning: sides.isOwn
          ? undefined
          : `This drops a unique rule of ${literal(wanted.name)}, a table that Bedeck did not make. To keep it, declare it in the model.`,
      };
    }),
    ...facts.foreignKeys
      .filter((key) => isLeftoverKey(sides, wanted, all, key))
      .map(({ columns: [column], parent }): Difference => ({
        problem: `${owner} has no association for its table's foreign key from ${quote(column!)} to ${quote(parent)}.`,
        modelFix: 'Add a belongsTo',
        changes: [['dropForeignKey', wanted.name, column!, { table: parent }]],
      })),
  ];
}

function isLeftoverUnique(sides: Sides, wanted: WantedTable, index: DefinedIndex): boolean {
  const { dialect, facts } = sides;
  if (
    !index.isUnique ||
    !isOwnIndex(facts.name, index) ||
    !index.columns.some((column) => isMapped(sides, wanted, column))
  )
    return false;
  if (index.where !== null && !termsIn(index.where, dialect)) return false;
  const declared: IndexRequest[] = [
    ...wanted.models.flatMap(indexesOf),
    ...wanted.models.map(({ key }) => ({ columns: key.attributes.map(({ column }) => column), unique: true })),
    ...wanted.attributes.flatMap(({ column }) => (isUnique(wanted, column) ? { columns: [column], unique: true } : [])),
  ];
  return !declared.some((each) => isSameIndex(dialect, facts, index, each));
}

function isLeftoverKey(
  sides: Sides,
  wanted: WantedTable,
  all: readonly WantedTable[],
  key: DefinedForeignKey,
): boolean {
  const { dialect, facts, isOwn } = sides;
  const [column, ...more] = key.columns as [string, ...string[]];
  if (!isOwn || more.length > 0 || key.actions !== '' || !isMapped(sides, wanted, column)) return false;
  // Bedeck makes no foreign key without an index.
  const isIndexed = facts.indexes.some(
    (index) => index.columns[0] === column && (index.isPrimary || isOwnIndex(facts.name, index)),
  );
  if (!isIndexed || !isOwnConstraint(facts.name, key, column, 'fkey')) return false;
  const isParent = (name: string) => isSameName(dialect, withoutSchema(name), withoutSchema(key.parent));
  const reference = wanted.references.find(({ attribute }) => isSameName(dialect, attribute.column, column));
  // The parent's model may declare the association, so without that model there is no telling.
  return reference ? !reference.targets.some(isParent) : all.some(({ name }) => isParent(name));
}

function isMapped({ dialect }: Sides, { attributes }: WantedTable, name: string | null): boolean {
  return attributes.some(({ column }) => isSameName(dialect, name, column));
}

function kindOf(isUnique: boolean | undefined, where: unknown): string {
  return `${where === undefined ? '' : 'partial '}${isUnique ? 'unique ' : ''}index`;
}
