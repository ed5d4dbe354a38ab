import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { afterThisTest } from '../../support/resources';

/** Where every sequence starts in each program. */
export const FIRST_ID = 11;

export function markSql(mark) {
  return `insert into row_log (operation) values ('${mark}')`;
}

/**
 * Puts triggers on every table. It reads their log on a connection of its own, and so sees only what is committed.
 * An entry is `{ table, operation, before, after, mark }`, where `operation` is insert, update or delete.
 */
export async function openRowLog(dialect, target, inserts) {
  const { rows, execute, emptying, restarting } = await (dialect === 'sqlite' ? logSqlite : logPostgres)(target);
  const filling = `${emptying}; ${inserts.map((insert) => `${insert};`).join('')} ${restarting}`;

  async function entries(marks) {
    const open = [];
    return (await rows('select * from row_log order by id')).flatMap(({ name, operation, old_row, new_row }) => {
      const mark = open.at(-1);
      if (name) return { table: name, operation, before: JSON.parse(old_row), after: JSON.parse(new_row), mark };
      if (operation === 'end') open.pop();
      else open.push(marks[operation]);
      return [];
    });
  }

  await execute(filling);
  return { startingRows: await entries(), entries, reset: () => execute(`${filling}; delete from row_log`) };
}

async function logPostgres(target) {
  const client = new pg.Client(target);
  await client.connect();
  afterThisTest(() => client.end());
  const rows = async (sql) => (await client.query(sql)).rows;
  const tables = await rows(`
    select format('%I.%I', schemaname, tablename) as quoted, concat_ws('.', nullif(schemaname, 'public'), tablename) as name
    from pg_tables where schemaname not in ('pg_catalog', 'information_schema')`);
  await client.query(`
    set lock_timeout = '20s';
    create table row_log (id serial, name text, operation text, old_row text, new_row text);
    create function log_row() returns trigger language plpgsql as $$ begin
      insert into public.row_log (name, operation, old_row, new_row)
      values (tg_argv[0], lower(tg_op), to_jsonb(old), to_jsonb(new));
      return null;
    end $$`);
  for (const { quoted, name } of tables) {
    await client.query(`
      alter table ${quoted} set (autovacuum_enabled = false);
      create trigger "A_log" after insert or update or delete on ${quoted} for each row execute function log_row('${name}')`);
  }
  return {
    rows,
    execute: (sql) => client.query(sql),
    // After a DELETE, the order of unsorted rows would depend on earlier programs.
    emptying: `truncate row_log, ${tables.map(({ quoted }) => quoted).join(', ')}`,
    restarting: `select setval(oid, ${FIRST_ID}, false) from pg_class where relkind = 'S' and relname <> 'row_log_id_seq'`,
  };
}

function logSqlite(target) {
  const db = new Sqlite(target);
  afterThisTest(() => db.close());
  db.exec('pragma journal_mode = wal; pragma synchronous = off; pragma foreign_keys = off');
  const rows = (sql) => db.prepare(sql).all();
  const tables = rows("select name from sqlite_master where type = 'table' and name not like 'sqlite_%'");
  db.exec('create table row_log (id integer primary key autoincrement, name, operation, old_row, new_row)');
  for (const { name } of tables) {
    const columns = rows(`pragma table_xinfo("${name}")`);
    const json = (row) => `json_object(${columns.map((column) => `'${column.name}', ${row}."${column.name}"`)})`;
    const logged = { insert: ['null', json('new')], update: [json('old'), json('new')], delete: [json('old'), 'null'] };
    for (const [operation, [before, after]] of Object.entries(logged)) {
      db.exec(`create trigger "log_${operation}_${name}" after ${operation} on "${name}" begin
        insert into row_log (name, operation, old_row, new_row) values ('${name}', '${operation}', ${before}, ${after});
      end`);
    }
  }
  const sequences = tables.map(({ name }) => `('${name}', ${FIRST_ID - 1})`);
  return {
    rows,
    execute: (sql) => db.transaction(() => db.exec(sql))(),
    emptying: [...tables, { name: 'row_log' }].map(({ name }) => `delete from "${name}"`).join('; '),
    restarting: `delete from sqlite_sequence; insert into sqlite_sequence values ${sequences}`,
  };
}
