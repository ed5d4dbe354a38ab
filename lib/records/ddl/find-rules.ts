// Finds a table's rules by what they cover, since their names differ between databases and can collide.
import { isSameName } from '../../database/catalogue/catalogue';
import type {
  DefinedCheck,
  DefinedForeignKey,
  DefinedIndex,
  TableDefinition,
} from '../../database/catalogue/definition';
import type { CatalogueColumn } from '../../database/catalogue/types';
import type { DialectName } from '../../database/drivers/driver';
import { decimalOrder } from '../columns/decimal-order';
import { parseInstant } from '../columns/timestamps/instant-text';
import { forDialect, type IndexOptions } from './changes';
import { isOwnConstraint, isOwnIndex } from './own-rules';
import { withoutSchema } from './quoting';
import { type Term, termsIn } from './terms';

export type IndexRequest = IndexOptions & { readonly columns: readonly string[] };

export function findColumn<Column extends CatalogueColumn>(
  dialect: DialectName,
  { columns }: { readonly columns: readonly Column[] },
  name: string | null,
): Column | undefined {
  return columns.find((column) => isSameName(dialect, name, column.name));
}

/** The order of the columns does not matter to a unique rule. */
export function isSameIndex(
  dialect: DialectName,
  table: TableDefinition,
  index: DefinedIndex,
  wanted: IndexRequest,
): boolean {
  const { columns, unique = false, where } = wanted;
  if (index.isUnique !== unique || index.columns.length !== columns.length) return false;
  if (!covers(dialect, index, wanted)) return false;
  if (where === undefined || index.where === null) return where === undefined && !index.isPartial;
  const [own, other] = [index.where, forDialect(where, dialect)].map((sql) => {
    const keys = termsIn(sql, dialect)?.map((term) => termKey(dialect, table, term));
    return keys ? [...new Set(keys)].sort().join() : sql;
  });
  return own === other;
}

/** The key, or an index of the user's, also serves if it does more than is asked. */
export function hasIndex(dialect: DialectName, table: TableDefinition, wanted: IndexRequest): boolean {
  return table.indexes.some(
    (index) =>
      isSameIndex(dialect, table, index, wanted) ||
      (wanted.where === undefined &&
        !index.isPartial &&
        !isOwnIndex(table.name, index) &&
        covers(dialect, index, wanted)),
  );
}

/** Whether no two rows can be equal in these columns. */
export function keepsUnique(dialect: DialectName, { indexes }: TableDefinition, columns: readonly string[]): boolean {
  return indexes.some((index) => !index.isPartial && covers(dialect, index, { columns, unique: true }));
}

export function findForeignKey(
  dialect: DialectName,
  { foreignKeys }: TableDefinition,
  column: string,
  parent: { readonly table: string; readonly column?: string },
): DefinedForeignKey | undefined {
  return foreignKeys.find(
    ({ columns, parent: table, parentColumns: [target] }) =>
      columns.length === 1 &&
      isSameName(dialect, columns[0]!, column) &&
      isSameName(dialect, withoutSchema(table), withoutSchema(parent.table)) &&
      (!target || parent.column === undefined || isSameName(dialect, target, parent.column)),
  );
}

/** The check that lists the values which a column may hold. If there are several, it prefers Bedeck's own. */
export function findValueCheck(
  dialect: DialectName,
  table: TableDefinition,
  column: string,
): (DefinedCheck & { readonly values: readonly string[]; readonly isOwn: boolean }) | undefined {
  const found = table.checks.flatMap((check) => {
    const [term, ...more] = termsIn(check.sql, dialect) ?? [];
    if (term?.test !== 'in' || more.length > 0 || !isSameName(dialect, term.column, column)) return [];
    const isOwn = isOwnConstraint(table.name, check, column, 'check') && (!check.clause || check.sql.startsWith('("'));
    return { ...check, values: term.values, isOwn };
  });
  return found.find(({ isOwn }) => isOwn) ?? found[0];
}

/** Gives the same text for terms that mean the same, however a database has spelt their values. */
export function termKey(dialect: DialectName, table: TableDefinition, { column, test, values }: Term): string {
  const facts = findColumn(dialect, table, column);
  const keyOf = (value: string) => {
    if (facts?.storage === 'text') return parseInstant(value) ?? value;
    const number = /^t(rue)?$/.test(value) ? 1 : /^f(alse)?$/.test(value) ? 0 : value;
    return (
      parseInstant(value) ??
      (facts?.type === 'uuid' ? value.replaceAll('-', '').toLowerCase() : decimalOrder(number)) ??
      value
    );
  };
  return JSON.stringify([facts?.name ?? column, test, [...new Set(values.map(keyOf))].sort()]);
}

/** A unique index covers more columns than it has, and any other index covers those that it leads with. */
function covers(dialect: DialectName, index: DefinedIndex, { columns, unique }: IndexRequest): boolean {
  if (!unique) return columns.every((name, place) => isSameName(dialect, index.columns[place] ?? null, name));
  return index.isUnique && index.columns.every((name) => columns.some((own) => isSameName(dialect, name, own)));
}
