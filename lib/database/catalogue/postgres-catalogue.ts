import { RUNS_CODE } from './postgres-runs-code';

export const columnNames = (table: string, numbers: string) => `(
  select json_agg(a.attname order by k.place) from unnest(${numbers}) with ordinality k(number, place)
  left join pg_attribute a on a.attrelid = ${table} and a.attnum = k.number)`;

const baseType = (type: string) => `(
  with recursive chain as (
    select ${type} as id, 0 as depth
    union all select typbasetype, depth + 1 from chain join pg_type on pg_type.oid = id where typtype = 'd'
  ) select id from chain order by depth desc limit 1)`;

const NAMES_OF_INDEX = `(
  with recursive family as (
    select i.indexrelid as id union all select inhrelid from family join pg_inherits on inhparent = id
  ) select json_agg((select relname from pg_class where oid = id)) from family)`;

export const QUALIFIED_NAME = `case when n.nspname = current_schema() then '' else n.nspname || '.' end || c.relname`;

/** Parameters: the name, and its schema or null. */
export const POSTGRES_TABLE = `
  select json_build_object(
    'isView', t.relkind in ('v', 'm'),
    'isWritable', pg_relation_is_updatable(t.oid, true) <> 0,
    'hasHeirs', t.relkind <> 'p' and exists (select 1 from pg_inherits where inhparent = t.oid),
    'divertingRule', (select min(rulename::text) from pg_rewrite
      where ev_class = t.oid and ev_type = '3' and is_instead and ev_enabled <> 'D' and ev_qual::text <> '<>'),
    'runsCode', ${RUNS_CODE},
    'columns', coalesce((select json_agg(json_build_object(
      'name', a.attname,
      'type', format_type(b.oid, -1),
      'storage', case b.typcategory when 'S' then 'text' when 'N' then 'number' else 'native' end,
      'isNullable', not (a.attnotnull or own.typnotnull),
      'hasDefault', a.attgenerated = '' and (a.attidentity <> '' or own.typdefault is not null
        or coalesce(pg_get_expr(d.adbin, d.adrelid) !~ '^NULL::', false)),
      'isGenerated', a.attgenerated <> '',
      'isNumbered', a.attidentity <> '' or coalesce(pg_get_expr(d.adbin, d.adrelid) like 'nextval(%', false),
      'mayFold', b.oid not in ('text'::regtype, 'varchar'::regtype)
        or exists (select 1 from pg_collation where oid = a.attcollation and not collisdeterministic),
      'elementType', case when b.typcategory = 'A' then format_type(${baseType('b.typelem')}, -1) end,
      'labels', (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid in (b.oid, b.typelem))
    ) order by a.attnum)
      from pg_attribute a
      join pg_type own on own.oid = a.atttypid
      cross join lateral (select * from pg_type where oid = ${baseType('a.atttypid')}) b
      left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
      where a.attrelid = t.oid and a.attnum > 0 and not a.attisdropped), '[]'),
    'indexes', coalesce((select json_agg(json_build_object(
      'namesInErrors', case when i.indisunique then ${NAMES_OF_INDEX} end,
      'columns', ${columnNames('t.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')},
      'isPrimary', i.indisprimary, 'isUnique', i.indisunique, 'isPartial', i.indpred is not null
    ) order by i.indexrelid) from pg_index i where i.indrelid = t.oid and i.indisvalid), '[]'),
    'foreignKeys', coalesce((select json_agg(json_build_object(
      'columns', ${columnNames('t.oid', 'f.conkey')},
      'parent', ${QUALIFIED_NAME},
      'parentColumns', ${columnNames('f.confrelid', 'f.confkey')}
    ) order by f.conkey, f.oid)
      from pg_constraint f join pg_class c on c.oid = f.confrelid join pg_namespace n on n.oid = c.relnamespace
      where f.conrelid = t.oid and f.contype = 'f' and not c.relispartition), '[]')
  )::text
  from pg_class t where t.oid = to_regclass(concat(quote_ident($2) || '.', quote_ident($1))) and t.relkind in ('r', 'p', 'v', 'm', 'f')`;

/** Gives each name, and its schema unless that is the current one. What extensions have brought is left out. */
export const POSTGRES_NAMES = `
  select c.relname, nullif(n.nspname, current_schema()) from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and n.nspname = any(current_schemas(false))
    and not exists (select 1 from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
  order by 2 nulls first, 1`;
