import type { DialectName } from '../../database/drivers/driver';
import type { DatabaseSession } from '../../records/database';
import { defaultOf, isUnique, linkIndex, parentOf, refusalToDefine } from '../../records/ddl/creation';
import { findColumn, findForeignKey, findValueCheck, isSameIndex } from '../../records/ddl/find-rules';
import { typeName } from '../../records/ddl/own-rules';
import { indexesOf, type WantedTable } from '../../records/ddl/wanted-tables';
import type { Comparison } from '../comparing/compare-schema';
import { literal } from '../source-text';
import type { SurveyedTable } from '../survey';

const KINDS = [
  'views and tables',
  'tables with a generated column',
  'column types',
  'defaults',
  'foreign keys and their actions',
  'checks',
  'indexes',
  'triggers and policies',
] as const;

/** A real schema has hundreds of lengths and defaults, which would bury the rest. */
const COLUMNS_NAMED = 20;

type Item = readonly [kind: (typeof KINDS)[number], name: string];

/** Names what a database will lack if a first migration, and not a dump of this one, sets it up. */
export function undescribedWarnings(
  { dialect }: DatabaseSession,
  { wanted, found }: Comparison,
  unmapped: readonly string[],
): string[] {
  const isMade = (name: string) => wanted.some((table) => table.name === name && !table.facts?.isView);
  const items: Item[] = [
    ...[...[...found.keys()].filter((name) => !isMade(name)), ...unmapped].map((name): Item => [
      'views and tables',
      name,
    ]),
    ...wanted.filter(({ name }) => isMade(name)).flatMap((table) => itemsOf(dialect, table, found.get(table.name))),
  ];
  if (items.length === 0) return [];
  return [
    'WARNING: The models do not describe the following, so an empty database will not get them as they are here.',
    ...KINDS.flatMap((kind) => {
      const names = new Set(items.filter(([own]) => own === kind).map(([, name]) => literal(name)));
      const rest = kind === 'column types' || kind === 'defaults' ? [...names].slice(COLUMNS_NAMED) : [];
      const shown = rest.length > 0 ? [...[...names].slice(0, COLUMNS_NAMED), `and ${rest.length} more`] : [...names];
      return names.size > 0 ? inLines(`- ${kind}:`, shown) : [];
    }),
    'To keep them, start each new database from a dump: "pg_dump --schema-only", or ".schema --nosys" in sqlite3.',
    'Then run migrate, which skips what the dump has made.',
  ];
}

function itemsOf(dialect: DialectName, table: WantedTable, facts: SurveyedTable | undefined): Item[] {
  const { name, attributes } = table;
  if (attributes.some((attribute) => refusalToDefine(table, attribute)))
    return [['tables with a generated column', name]];
  const ofColumns = attributes.flatMap((attribute): Item[] => {
    const column = facts && findColumn(dialect, facts, attribute.column);
    const label = `${name}.${attribute.column}`;
    const hasCollation = column && facts.text?.clausesOf(column.name, 'collate').length;
    const hasDefault = attribute.settings.hasDatabaseDefault ?? (column?.hasDefault && !attribute.settings.isNumbered);
    return [
      ...(column && (typeName(column) !== attribute.type[dialect] || hasCollation)
        ? [['column types', label] as const]
        : []),
      ...(hasDefault && defaultOf(attribute) === undefined ? [['defaults', label] as const] : []),
    ];
  });
  return facts ? [...ofColumns, ...rulesOf(dialect, table, facts)] : ofColumns;
}

function rulesOf(dialect: DialectName, table: WantedTable, facts: SurveyedTable): Item[] {
  const { name, attributes, references } = table;
  const labelOf = (columns: readonly (string | null)[]) => `${name}.${columns.join('+')}`;
  const keys = references.flatMap((reference) => {
    const parent = parentOf(table, reference);
    const key = parent && findForeignKey(dialect, facts, reference.attribute.column, parent);
    return key?.actions === (parent?.cascade ? 'on delete cascade' : '') ? key : [];
  });
  const checks = attributes.map(({ type, column }) => type.labels && findValueCheck(dialect, facts, column)?.sql);
  const indexes = [
    ...table.models.flatMap(indexesOf),
    ...references.flatMap((reference) => linkIndex(table, reference) ?? []),
    ...attributes.flatMap(({ column }) => (isUnique(table, column) ? { columns: [column], unique: true } : [])),
    { columns: table.key.map(({ column }) => column), unique: true },
  ];
  return [
    ...facts.foreignKeys
      .filter((key) => !keys.includes(key))
      .map(({ columns }): Item => ['foreign keys and their actions', labelOf(columns)]),
    ...facts.checks
      .filter(({ sql }) => !checks.includes(sql))
      .map((check): Item => ['checks', check.name ?? `${name} ${check.sql}`]),
    ...facts.indexes
      .filter((index) => !index.isPlain || !indexes.some((each) => isSameIndex(dialect, facts, index, each)))
      .map((index): Item => ['indexes', index.name ?? labelOf(index.columns)]),
    ...facts.triggers.map((trigger): Item => ['triggers and policies', trigger]),
  ];
}

function inLines(heading: string, names: readonly string[]): string[] {
  const lines = [heading];
  for (const [place, name] of names.entries()) {
    if (lines.at(-1)!.length + name.length > 114) lines.push(' ');
    lines[lines.length - 1] += ` ${name}${place < names.length - 1 ? ',' : ''}`;
  }
  return lines;
}
