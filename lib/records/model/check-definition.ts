import { BedeckError } from '../../errors/bedeck-error';
import { checkOptions, checkValidator } from '../../errors/checks';
import { isPlainObject } from '../../support/type-tests';
import { describeValue } from '../../support/wording';
import { settingsOf } from '../columns/column';
import { indexConditions } from '../ddl/index-conditions';
import { isQueryMember } from '../queries/scopes';
import type { IndexDefinition } from '../types';
import { BaseRecord } from './base-record';
import { construct } from './instantiate';
import type { Definition } from './model-info';
import { Table } from './table';

/** PostgreSQL cuts longer names short without a word. */
export const LONGEST_NAME_BYTES = 63;

export function checkDefinition(given: unknown): Definition {
  checkOptions(
    'model',
    given,
    ['table', 'columns', 'associations', 'scopes', 'validator', 'readonly', 'indexes'],
    'INVALID_MODEL',
  );
  const {
    table,
    columns,
    associations = {},
    scopes = {},
    validator,
    readonly = false,
    indexes = [],
  } = given as Record<string, unknown>;
  if (typeof table !== 'string' || table === '') {
    throw new BedeckError(
      'INVALID_MODEL',
      `model needs a table name, such as { table: 'albums' }. Got ${describeValue(table)}.`,
    );
  }
  const refuse = (problem: string, code: 'INVALID_MODEL' | 'INVALID_ASSOCIATION' = 'INVALID_MODEL'): never => {
    throw new BedeckError(code, `The model for "${table}" ${problem}`);
  };
  const entriesOf = (part: string, value: unknown) =>
    isPlainObject(value) ? Object.entries(value) : refuse(`needs an object for ${part}. Got ${describeValue(value)}.`);

  const columnEntries = entriesOf('columns', columns).map(([name, declared]) => {
    if (isRecordMember(name)) {
      refuse(
        `has the attribute "${name}", a name that every record uses. Rename it and keep the column: ${name}Value: column.text().named('${name}').`,
      );
    }
    const settings =
      settingsOf(declared) ??
      refuse(`needs a column such as column.text() for "${name}". Got ${describeValue(declared)}.`);
    return [name, settings] as const;
  });
  const declaredTable = new Table(table, table, columnEntries);
  if (typeof readonly !== 'boolean') refuse(`needs true or false for readonly. Got ${describeValue(readonly)}.`);
  checkColumns(declaredTable, readonly === true, refuse);
  checkIndexes(declaredTable, indexes, refuse);

  const associationEntries = entriesOf('associations', associations);
  for (const [name, thunk] of associationEntries) {
    const clash = isRecordMember(name)
      ? 'that every record uses'
      : declaredTable.find(name) && 'of one of its attributes';
    if (clash) refuse(`has the association "${name}", a name ${clash}. Rename the association.`, 'INVALID_ASSOCIATION');
    if (typeof thunk !== 'function') {
      refuse(
        `needs a thunk for the association "${name}", such as ${name}: () => hasMany(Photo).`,
        'INVALID_ASSOCIATION',
      );
    }
  }

  const scopeEntries = entriesOf('scopes', scopes);
  for (const [name, scope] of scopeEntries) {
    if (isQueryMember(name))
      refuse(`has the scope "${name}", a name that repositories or collections use. Rename the scope.`);
    if (typeof scope !== 'function')
      refuse(`needs a function for the scope "${name}", such as (query) => query.where({ ... }).`);
  }

  if (validator !== undefined) checkValidator(`The model for "${table}"`, validator);
  return {
    table,
    columns: columnEntries,
    associations: new Map(associationEntries),
    scopes: new Map(scopeEntries),
    validator,
    isReadonly: readonly,
    indexes,
    construct,
  } as Definition;
}

function checkIndexes(table: Table, indexes: unknown, refuse: (problem: string) => never): void {
  const example = "such as [{ on: ['email'], unique: true }]";
  if (!Array.isArray(indexes)) refuse(`needs an array for indexes, ${example}. Got ${describeValue(indexes)}.`);
  for (const index of indexes as IndexDefinition[]) {
    checkOptions(`An index of "${table.name}"`, index, ['on', 'unique', 'where'], 'INVALID_MODEL');
    if (!Array.isArray(index.on) || index.on.length === 0 || !['boolean', 'undefined'].includes(typeof index.unique))
      refuse(`needs the attributes of each index, ${example}.`);
    for (const name of index.on) table.attribute(name);
    if (index.where !== undefined) indexConditions(table, index.where);
  }
}

function checkColumns(
  { attributes, alias, key }: Table,
  isReadonly: boolean,
  refuse: (problem: string) => never,
): void {
  if (key.attributes.length === 0 && !(isReadonly && attributes.length > 0))
    refuse(
      'has no primary key. Add id: column.id(), or put .primaryKey() on its columns. For a view, add readonly: true.',
    );
  for (const { name, settings } of key.attributes) {
    if (settings.isNullable) refuse(`has a nullable primary key, "${name}". Remove .nullable().`);
  }
  const columns = attributes.map(({ column }) => column);
  for (const name of [alias, ...columns]) {
    if (typeof name === 'string' && name !== '' && Buffer.byteLength(name) <= LONGEST_NAME_BYTES) continue;
    refuse(`uses the name ${describeValue(name)}. Table and column names have 1 to ${LONGEST_NAME_BYTES} bytes.`);
  }
  const repeated = columns.find((column, index) => columns.indexOf(column) !== index);
  if (repeated !== undefined)
    refuse(`maps two attributes to the column "${repeated}". Remove one, or change it with .named().`);
  for (const attribute of attributes) {
    const initial = attribute.settings.default;
    if (initial !== undefined && typeof initial !== 'function') attribute.encode(initial);
  }
}

export function isRecordMember(name: string): boolean {
  return name in BaseRecord.prototype || name === 'then' || name === 'toJSON';
}
