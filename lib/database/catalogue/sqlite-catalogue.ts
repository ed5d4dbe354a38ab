const bool = (test: string) => `json(iif(${test}, 'true', 'false'))`;
const HAS_TRIGGER = "exists (select 1 from sqlite_master where type = 'trigger' and tbl_name = t.name collate nocase)";

/**
 * Parameters: the name, and its schema or null. Any primary key but the rowid has an index of its own.
 * Newer versions take what a subquery gives for plain text, unless it goes through `json` again.
 */
export const SQLITE_TABLE = `
  with t as (
    select * from pragma_table_list(?) where schema = coalesce(?, schema) order by schema <> 'temp', schema <> 'main' limit 1
  ),
  c as (select x.* from t, pragma_table_xinfo(t.name, t.schema) x where x.hidden <> 1 order by x.cid),
  i as (select x.*, t.schema from t, pragma_index_list(t.name, t.schema) x),
  f as (select x.* from t, pragma_foreign_key_list(t.name, t.schema) x order by x.id, x.seq),
  row_id as (select name from c where pk > 0 and not exists (select 1 from i where origin = 'pk'))
  select json_object(
    'isView', ${bool("t.type = 'view'")},
    'isWritable', ${bool(`t.type <> 'view' or ${HAS_TRIGGER}`)},
    'isVirtual', ${bool("t.type = 'virtual'")},
    'hasHeirs', json('false'),
    'runsCode', ${bool(HAS_TRIGGER)},
    'columns', json((select json_group_array(json_object(
      'name', name,
      'type', lower(type),
      'storage', case
        when type like '%int%' then 'number'
        when type like '%char%' or type like '%clob%' or type like '%text%' then 'text'
        when type = '' or type like '%blob%' or type like 'any' then 'any'
        else 'number' end,
      'isNullable', ${bool('not "notnull" and name not in row_id')},
      'hasDefault', ${bool("upper(coalesce(dflt_value, 'null')) <> 'NULL'")},
      'defaultsToNow', ${bool("lower(dflt_value) in ('current_timestamp', 'datetime(''now'')')")},
      'isGenerated', ${bool('hidden > 1')},
      'isNumbered', ${bool('name in row_id')},
      'mayFold', ${bool("t.type = 'view' or exists (select 1 from sqlite_master m where m.name = t.name and m.sql like '%collate%')")},
      'elementType', null,
      'labels', null
    )) from c)),
    'indexes', json((select json_group_array(json_object(
      'columns', json(columns), 'isPrimary', ${bool('is_primary')}, 'isUnique', ${bool('is_unique')}, 'isPartial', ${bool('partial')}
    )) from (
      select json_array(name) as columns, 1 as is_primary, 1 as is_unique, 0 as partial from row_id
      union all
      select (select json_group_array(x.name) from pragma_index_info(i.name, i.schema) x), origin = 'pk', "unique", partial from i
    ))),
    'foreignKeys', json((select json_group_array(json_object(
      'columns', json(columns), 'parent', parent, 'parentColumns', json(parent_columns)
    )) from (
      select json_group_array("from") as columns, "table" as parent, json_group_array("to") as parent_columns from f group by id
    )))
  ) from t`;

export const SQLITE_NAMES = `
  select name, null from pragma_table_list
  where schema = 'main' and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\' order by name`;
