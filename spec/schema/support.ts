import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { draftMigration, migrate } from 'bedeck/schema';
import { run } from '../support/databases';
import { temporaryFolder } from '../support/resources';

export function folderWith(files = {}) {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** A migration of these statements. */
export function migrationOf(...statements) {
  return `export async function up(db) {
    const query = db.selectNoFrom((eb) => eb.lit(1).as('one')).compile();
    for (const sql of ${JSON.stringify(statements)}) await db.executeQuery({ ...query, sql });
  }`;
}

export async function runAll(db, ...statements) {
  for (const statement of statements) await run(db, statement);
}

/** Adds a draft to the folder, and runs it. */
export async function draftAndMigrate(db, folder, ...models) {
  writeFileSync(join(folder, `${readdirSync(folder).length + 1}.mjs`), await draftMigration(db, ...models));
  await migrate(db, folder);
}

const FACTS = {
  sqlite: `
    with t as (select name, sql from sqlite_master where type = 'table' and name not like 'sqlite%')
    select t.name as owner, c.name as columns, 'column' as kind,
      concat_ws(' ', lower(c.type), iif(c."notnull", 'not null', null), c.dflt_value, iif(c.pk, 'key', null)) as detail
    from t, pragma_table_xinfo(t.name) c
    union all
    select t.name, (select group_concat(name) from pragma_index_info(i.name)), iif(i."unique", 'unique', 'index'),
      coalesce((select substr(sql, instr(sql, ' where ')) from sqlite_master where name = i.name and i.partial), '')
    from t, pragma_index_list(t.name) i where i.origin <> 'pk'
    union all
    select t.name, f."from", 'foreign key', concat_ws(' ', f."table", f."to", f.on_delete) from t, pragma_foreign_key_list(t.name) f
    union all
    select owner, name, 'check', substr(rest, 1, instr(rest, ')')) from (
      select t.name as owner, c.name, substr(t.sql, nullif(instr(t.sql, 'check ("' || c.name || '"'), 0)) as rest
      from t, pragma_table_xinfo(t.name) c) where rest is not null`,
  postgres: `
    with t as (select oid, relname from pg_class where relkind = 'r' and relnamespace = current_schema()::regnamespace)
    select t.relname::text as owner, a.attname::text as columns, 'column' as kind, concat_ws(' ', format_type(a.atttypid, a.atttypmod),
      case when a.attnotnull then 'not null' end, pg_get_expr(d.adbin, t.oid), nullif(a.attidentity::text, '')) as detail
    from t join pg_attribute a on a.attrelid = t.oid and a.attnum > 0 left join pg_attrdef d on d.adrelid = t.oid and d.adnum = a.attnum
    union all
    select t.relname, (select string_agg(attname, ',') from pg_attribute where attrelid = i.indexrelid),
      case when i.indisunique then 'unique' else 'index' end, coalesce(pg_get_expr(i.indpred, t.oid), '')
    from t join pg_index i on i.indrelid = t.oid
    union all
    select t.relname, (select attname from pg_attribute where attrelid = t.oid and attnum = c.conkey[1]),
      case c.contype when 'c' then 'check' else 'foreign key' end, pg_get_constraintdef(c.oid)
    from t join pg_constraint c on c.conrelid = t.oid and c.contype in ('c', 'f')`,
};

/**
 * Each column and rule of a database, without the names of rules. It shares no code with the library, so that it can
 * judge it. The order of a check's values, and of a unique rule's columns, means nothing and is left out.
 */
export async function schemaFacts(db) {
  const rows = (await run(db, FACTS[db.dialect])).filter(({ owner }) => !owner.startsWith('kysely_'));
  const facts = rows.map(({ owner, columns, kind, detail }) => ({
    table: owner,
    columns: kind === 'unique' ? columns.split(',').sort() : String(columns).split(','),
    kind,
    detail: kind === 'check' ? String(detail.match(/'([^']|'')*'/g)?.sort() ?? detail) : detail,
  }));
  return facts.sort((left, right) => JSON.stringify(left).localeCompare(JSON.stringify(right)));
}
