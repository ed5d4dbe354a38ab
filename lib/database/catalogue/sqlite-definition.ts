import { type Channel, quietStatement } from '../drivers/driver';
import { isSameName } from './catalogue';
import type { DefinedForeignKey, DefinedIndex, TableDefinition } from './definition';
import { isSyntax, splitTokens, type Token, tokensOf } from './sql-tokens';
import { type Clause, SqliteTableText } from './sqlite-table-text';
import type { CatalogueTable } from './types';

const OBJECTS = quietStatement('select type, name, sql from sqlite_master where tbl_name = ? collate nocase');
const DEFAULTS = quietStatement('select name, dflt_value from pragma_table_xinfo(?, ?)');
const INDEXES = quietStatement(`
  select i.name, i."unique", i.origin, i.partial, json_group_array(x.name order by x.seqno), max(x."desc")
  from (select ? as owner, ? as place) t, pragma_index_list(t.owner, t.place) i, pragma_index_xinfo(i.name, t.place) x
  where x."key" and i.origin <> 'pk' group by i.seq order by i.seq desc`);

type IndexRow = [name: string, isUnique: bigint, origin: string, isPartial: bigint, columns: string, isDesc: bigint];

export async function sqliteDefinition(channel: Channel, facts: CatalogueTable): Promise<TableDefinition> {
  const [own, schema = null] = facts.name.split('.').reverse();
  const objects = (await channel.run(OBJECTS, [(schema ?? 'main') === 'main' ? own : null])).rows as string[][];
  const sqlOf = (type: string, name?: string) =>
    objects.find((row) => row[0] === type && (name === undefined || row[1] === name))?.[2];
  const text = sqlOf('table') === undefined ? undefined : new SqliteTableText(sqlOf('table')!);
  const clauses = text?.clauses ?? [];
  const defaults = new Map((await channel.run(DEFAULTS, [own, schema])).rows as [string, string | null][]);
  const indexes = (await channel.run(INDEXES, [own, schema])).rows as IndexRow[];
  const key = { name: null, where: null, isConstraint: true, isPlain: true };
  return {
    ...facts,
    text,
    columns: facts.columns.map((column) => ({
      ...column,
      fullType: column.type,
      defaultSql: defaults.get(column.name) ?? null,
    })),
    indexes: [
      ...facts.indexes.filter(({ isPrimary }) => isPrimary).map((index) => ({ ...index, ...key })),
      ...indexes.map((row) => indexOf(row, sqlOf('index', row[0]) ?? '', clauses)),
    ],
    foreignKeys: facts.foreignKeys.map((foreignKey) => ({ ...foreignKey, ...detailsOf(foreignKey, clauses) })),
    checks: clauses
      .filter(({ kind }) => kind === 'check')
      .map((clause) => ({ name: clause.name, clause, sql: text!.sql.slice(clause.tokens[0]!.start, clause.end) })),
    triggers: objects.filter(([type]) => type === 'trigger').map(([, name]) => name!),
  };
}

function indexOf(row: IndexRow, sql: string, clauses: readonly Clause[]): DefinedIndex {
  const [name, isUnique, origin, isPartial, columnsJson, isDescending] = row;
  const columns = JSON.parse(columnsJson) as (string | null)[];
  const isConstraint = origin === 'u';
  const clause = isConstraint ? clauses.find((each) => each.kind === 'unique' && isOn(each, columns)) : undefined;
  const tokens = tokensOf(sql, 'sqlite');
  const where = tokens.find((token) => token.depth === 0 && isSyntax(token, 'where'));
  return {
    name: clause ? clause.name : name,
    clause,
    columns,
    isPrimary: false,
    isUnique: Boolean(isUnique),
    isPartial: Boolean(isPartial),
    where: where ? sql.slice(where.end, tokens.at(-1)!.end).trim() : null,
    isConstraint,
    isPlain: !isDescending && !(clause?.tokens ?? tokens).some((token) => isSyntax(token, 'collate')),
  };
}

function detailsOf({ columns, parent }: CatalogueTable['foreignKeys'][number], clauses: readonly Clause[]) {
  const names = (token: Token) => token.depth === 1 && isSameName('sqlite', token.value, parent);
  const clause = clauses.find(
    (each) => ['references', 'foreign'].includes(each.kind) && isOn(each, columns) && each.tokens.some(names),
  );
  const words = (clause?.tokens ?? []).flatMap((token) =>
    token.kind === 'word' && token.depth === 1 ? token.value : [],
  );
  const actions = words.join(' ').match(/\bon \w+ (cascade|restrict|set \w+)|\binitially deferred/g) ?? [];
  return { name: clause?.name ?? null, clause, actions: actions.join(' ') } satisfies Partial<DefinedForeignKey>;
}

/** A constraint of the whole table lists its columns in its first parentheses. */
function isOn({ column, tokens }: Clause, columns: readonly (string | null)[]): boolean {
  const end = tokens.findIndex((token) => token.depth === 1 && isSyntax(token, ')'));
  const listed = tokens.slice(0, end).filter(({ depth }) => depth > 1);
  const own =
    column === undefined
      ? splitTokens(listed, (token) => isSyntax(token, ',')).map(([first]) => first?.value)
      : [column];
  return own.length === columns.length && own.every((name, place) => isSameName('sqlite', columns[place]!, name ?? ''));
}
