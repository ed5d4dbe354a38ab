// The changes that make what is wholly missing. `createTables` runs them, and a draft spells them out.
import { BedeckError } from '../../errors/bedeck-error';
import type { Reference } from '../association-contract';
import type { Attribute } from '../columns/attribute';
import { type Change, type NewColumn, type Parent, type PerDialect, perDialect } from './changes';
import type { IndexRequest } from './find-rules';
import { distinctBy, indexesOf, type WantedTable } from './wanted-tables';

/** A statement needs what those before it have made, and must not be held up by a rule that is going. */
const ORDER: readonly Change[0][] = [
  'createTable',
  'addColumns',
  'dropForeignKey',
  'dropUnique',
  'changeColumn',
  'addIndex',
  'addForeignKey',
];

export function inRunningOrder(changes: readonly Change[]): Change[] {
  return distinctBy(changes, JSON.stringify).sort(([left], [right]) => ORDER.indexOf(left) - ORDER.indexOf(right));
}

/** Parents come first, so that only a cycle needs a foreign key to be added afterwards. */
export function tableCreation(tables: readonly WantedTable[]): Change[] {
  const [begun, unmade] = [new Set<WantedTable>(), new Set(tables.map(({ name }) => name))];
  const create = (table: WantedTable): Change[] => {
    if (begun.has(table)) return [];
    begun.add(table);
    const parents = tables.filter(({ name }) => table.references.some(({ parent }) => parent?.table.name === name));
    const earlier = parents.flatMap(create);
    unmade.delete(table.name);
    const { columns, rest } = columnCreation(table, table.attributes, unmade);
    const indexes = table.models.flatMap(indexesOf).map((index) => indexCreation(table, index));
    return [...earlier, ['createTable', table.name, columns], ...rest, ...indexes];
  };
  return tables.flatMap(create);
}

/** `rest` has what must wait until every table and column is there. */
export function columnCreation(table: WantedTable, attributes: readonly Attribute[], unmade?: ReadonlySet<string>) {
  const rest: Change[] = [];
  const entries = attributes.map((attribute): [string, NewColumn] => {
    const refusal = refusalToDefine(table, attribute);
    if (refusal) throw refusal;
    const { column, type, settings } = attribute;
    const reference = table.references.find((each) => each.attribute.column === column);
    const [index, parent] = reference ? [linkIndex(table, reference), parentOf(table, reference)] : [];
    const target = reference?.parent;
    const isInline = target && target.attribute === target.table.key.single && !unmade?.has(target.table.name);
    if (parent && !isInline) rest.push(['addForeignKey', table.name, column, parent]);
    if (index && index.columns.length > 1) rest.push(indexCreation(table, index));
    const isKey = table.key.includes(attribute);
    const declared = {
      type: perDialect((dialect) => type[dialect]),
      key: isKey,
      numbered: settings.isNumbered,
      nullable: settings.isNullable,
      unique: isUnique(table, column) && !(isKey && table.key.length === 1),
      default: defaultOf(attribute),
      allow: type.labels,
      index: index?.columns.length === 1,
      references: isInline ? parent : undefined,
    };
    return [column, declared];
  });
  return { columns: Object.fromEntries(entries), rest };
}

export function indexCreation({ name }: WantedTable, { columns, unique, where }: IndexRequest): Change {
  return ['addIndex', name, columns, { unique, where }];
}

/** The index that finds a parent's children, unless a unique rule or the key does that already. */
export function linkIndex(
  table: WantedTable,
  { attribute: { column }, typeAttribute }: Reference,
): IndexRequest | undefined {
  if (isUnique(table, column) || table.key[0]?.column === column) return undefined;
  return { columns: typeAttribute ? [typeAttribute.column, column] : [column] };
}

export function parentOf({ models }: WantedTable, { parent }: Reference): Parent | undefined {
  return parent && { table: parent.table.name, column: parent.attribute.column, cascade: models.length === 0 };
}

/** A default cannot be bound, so it is text, which both databases convert to the column's type. */
export function defaultOf(attribute: Attribute): PerDialect | undefined {
  const initial = attribute.settings.default;
  if (initial === undefined || typeof initial === 'function') return undefined;
  const stored = attribute.encode(initial);
  if (typeof stored === 'object' || stored === Infinity || stored === -Infinity) return undefined;
  return perDialect((dialect) => String(attribute.encode(initial, dialect === 'postgres')));
}

export function refusalToDefine({ key }: WantedTable, attribute: Attribute): BedeckError | undefined {
  const { isGenerated, isNumbered } = attribute.settings;
  if (isGenerated) return cannotDefine(attribute, 'is generated, and only SQL can say how');
  if (!isNumbered || (key.length === 1 && key[0] === attribute)) return undefined;
  return cannotDefine(attribute, 'is numbered, which SQLite allows only for a whole key');
}

export function cannotDefine({ label }: Attribute, problem: string): BedeckError {
  return new BedeckError('INVALID_MODEL', `${label} ${problem}. Make that column in a migration of your own.`);
}

/** The attributes by which the models of this table map one column. */
export function declarationsOf({ models }: WantedTable, column: string): Attribute[] {
  return models.flatMap(({ table }) => table.attributes.filter((attribute) => attribute.column === column));
}

export function isUnique(table: WantedTable, column: string): boolean {
  return declarationsOf(table, column).some(({ settings }) => settings.isUnique);
}
