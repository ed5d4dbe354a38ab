import { type Channel, quietStatement } from '../drivers/driver';
import type { TableDefinition } from './definition';
import { columnNames, QUALIFIED_NAME } from './postgres-catalogue';
import type { CatalogueTable } from './types';

const action = (event: string, code: string) => `'on ${event} ' || case ${code}
  when 'c' then 'cascade' when 'n' then 'set null' when 'd' then 'set default' when 'r' then 'restrict' end`;

/** Parameters: the name, and its schema or null. */
const DEFINITION = quietStatement(`
  select json_build_object(
    'columns', coalesce((select json_agg(json_build_object(
      'name', a.attname,
      'fullType', format_type(a.atttypid, a.atttypmod),
      'defaultSql', case when a.attgenerated = '' then pg_get_expr(d.adbin, d.adrelid) end,
      'isRequiredByType', (select typnotnull from pg_type where oid = a.atttypid)
    )) from pg_attribute a left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
      where a.attrelid = t.oid and a.attnum > 0 and not a.attisdropped), '[]'),
    'indexes', coalesce((select json_agg(json_build_object(
      'name', c.relname,
      'columns', ${columnNames('t.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')},
      'isPrimary', i.indisprimary, 'isUnique', i.indisunique, 'isPartial', i.indpred is not null,
      'where', pg_get_expr(i.indpred, t.oid),
      'isConstraint', exists (select 1 from pg_constraint where conindid = c.oid and conrelid = t.oid and contype <> 'f'),
      'isPlain', i.indimmediate and strpos(pg_get_indexdef(c.oid) || ' WHERE ', ' USING btree (' || (
        select string_agg(pg_get_indexdef(c.oid, place, false), ', ' order by place)
        from generate_series(1, i.indnkeyatts) place) || ') WHERE ') > 0
    ) order by c.oid) from pg_index i join pg_class c on c.oid = i.indexrelid
      where i.indrelid = t.oid and i.indisvalid), '[]'),
    'foreignKeys', coalesce((select json_agg(json_build_object(
      'name', f.conname,
      'columns', ${columnNames('t.oid', 'f.conkey')},
      'parent', ${QUALIFIED_NAME},
      'parentColumns', ${columnNames('f.confrelid', 'f.confkey')},
      'actions', concat_ws(' ', ${action('delete', 'f.confdeltype')}, ${action('update', 'f.confupdtype')},
        case when f.condeferrable then 'deferrable' end)
    ) order by f.conkey, f.oid)
      from pg_constraint f join pg_class c on c.oid = f.confrelid join pg_namespace n on n.oid = c.relnamespace
      where f.conrelid = t.oid and f.contype = 'f'
        and not exists (select 1 from pg_constraint where oid = f.conparentid and conrelid = t.oid)), '[]'),
    'checks', coalesce((select json_agg(json_build_object('name', conname, 'sql', pg_get_expr(conbin, t.oid)) order by oid)
      from pg_constraint where conrelid = t.oid and contype = 'c'), '[]'),
    'triggers', array(
      select tgname from pg_trigger where tgrelid = t.oid and not tgisinternal
      union all select rulename from pg_rewrite where ev_class = t.oid and rulename <> '_RETURN'
      union all select polname from pg_policy where polrelid = t.oid)
  )::text
  from pg_class t where t.oid = to_regclass(concat(quote_ident($2) || '.', quote_ident($1)))`);

export async function postgresDefinition(channel: Channel, facts: CatalogueTable): Promise<TableDefinition> {
  const [own, schema = null] = facts.name.split('.').reverse();
  const [[json]] = (await channel.run(DEFINITION, [own, schema])).rows as [[string]];
  const details = JSON.parse(json) as TableDefinition;
  const columns = facts.columns.map((column) => ({
    ...column,
    ...details.columns.find(({ name }) => name === column.name)!,
  }));
  return { ...facts, ...details, columns };
}
