// Which of a table's rules look as Bedeck makes them. A draft removes only those, since the others are the user's.
import { createHash } from 'node:crypto';
import type { DefinedColumn, DefinedIndex, Rule, TableDefinition } from '../../database/catalogue/definition';
import type { DialectName } from '../../database/drivers/driver';
import { LONGEST_NAME_BYTES } from '../model/check-definition';
import { withoutSchema } from './quoting';

/** Other programs spell these words in upper case, or in another order. */
const OWN_SQLITE_KEY = /^CREATE TABLE "[^]*(" \w+ not null primary key|_pkey" primary key \()/;
const OTHERS_POSTGRES_KEY = /^(smallint|integer|character.*)$/;

export function nameFor(table: string, columns: readonly string[], suffix: string): string {
  const alias = withoutSchema(table);
  const name = [alias, ...columns, suffix].join('_');
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  return `${alias.slice(0, 10)}_${createHash('sha256').update(name).digest('hex').slice(0, 16)}_${suffix}`;
}

export function indexSuffix(isUnique: boolean, isPartial: boolean): string {
  return `${isPartial ? 'where_' : ''}${isUnique ? 'key' : 'index'}`;
}

/** A column's whole type, as a `ColumnType` would spell it. */
export function typeName({ fullType }: DefinedColumn): string {
  return fullType.replace(/^timestamp(\(6\))? with time zone/, 'timestamptz');
}

/** Nothing records who made a table, so this goes by how its key was declared. */
export function isOwnTable(dialect: DialectName, { text, columns, indexes }: TableDefinition): boolean {
  if (dialect === 'sqlite') return OWN_SQLITE_KEY.test(text?.sql ?? '');
  const key = columns.filter(({ name }) => indexes.some((index) => index.isPrimary && index.columns.includes(name)));
  return (
    key.length > 0 &&
    !key.some(({ type, isNumbered, defaultSql }) => OTHERS_POSTGRES_KEY.test(type) || (isNumbered && defaultSql))
  );
}

export function isOwnIndex(table: string, index: DefinedIndex): boolean {
  const { columns, isUnique, isPartial } = index;
  if (index.isPrimary || !index.isPlain || columns.includes(null)) return false;
  if (index.isConstraint) return columns.length === 1 && isOwnConstraint(table, index, columns[0]!, 'key');
  return hasOwnName(table, index.name!, columns as string[], indexSuffix(isUnique, isPartial));
}

/** Bedeck leaves the naming of a column's constraints to the database, which on PostgreSQL cuts long names short. */
export function isOwnConstraint(table: string, { name, clause }: Rule, column: string, suffix: string): boolean {
  if (name === null) return clause?.column !== undefined;
  const isCutShort = Buffer.byteLength(name) === LONGEST_NAME_BYTES && name.replace(/\d+$/, '').endsWith(`_${suffix}`);
  return isCutShort || hasOwnName(table, name, [column], suffix);
}

/** A name that was taken gets a number. */
function hasOwnName(table: string, name: string, columns: readonly string[], suffix: string): boolean {
  return name === nameFor(table, columns, suffix + /\d*$/.exec(name)![0]);
}
