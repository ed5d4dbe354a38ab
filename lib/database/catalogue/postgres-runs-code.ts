/** PostgreSQL numbers its own objects below this. A function of the user's can read tables even if it is marked immutable. */
const FIRST_USER_OID = 16384;

/** The built-in functions that give a row the same kind of value, whether or not it shares its statement with others. */
const IS_HARMLESS = `p.oid < ${FIRST_USER_OID} and (p.provolatile = 'i'
  or p.proname in ('nextval', 'gen_random_uuid', 'uuidv4', 'uuidv7', 'random')
  or p.proname <> 'statement_timestamp' and p.prorettype in (select oid from pg_type where typcategory = 'D'))`;

/**
 * Gives `runsCode` for the table `t` and its partitions. The functions of an expression are read from its stored tree,
 * because `pg_depend` leaves out the built-in ones.
 */
export const RUNS_CODE = `(
  with recursive
    parts as (select t.oid as id union select relid from pg_partition_tree(t.oid)),
    types as (
      select atttypid as id from pg_attribute where attrelid = t.oid and attnum > 0
      union select unnest(array[typbasetype, typelem]) from types join pg_type on pg_type.oid = id),
    trees(tree) as (
      select adbin::text from pg_attrdef where adrelid in (table parts)
      union all select conbin::text from pg_constraint where conrelid in (table parts)
      union all select conbin::text from pg_constraint where contypid <> 0 and contypid in (table types)
      union all select typdefaultbin::text from pg_type where oid in (table types)
      union all select concat(indexprs, indpred) from pg_index where indrelid in (table parts))
  select exists (
    select 1 from pg_class where oid in (table parts) and (relhasrules or relrowsecurity or relkind not in ('r', 'p'))
    union all
    select 1 from pg_trigger where not tgisinternal and tgrelid in (table parts)
    union all
    select 1 from trees, regexp_matches(tree, 'funcid ([0-9]+)', 'g') called
      join pg_proc p on p.oid = called[1]::oid where not (${IS_HARMLESS})))`;
