import { randomUUID } from 'node:crypto';
import { connectForTest, emptyTarget, run } from '../../support/databases';
import { afterThisTest } from '../../support/resources';

/** Set it to run the contract on MariaDB too. That needs the packages mysql2, mariadb and @mikro-orm/mysql. */
export const mariadbUrl = process.env.SPEC_MARIADB_URL;

const TYPES = {
  sqlite: { id: 'integer primary key autoincrement', time: 'datetime', deferred: 'deferrable initially deferred' },
  postgres: { id: 'serial primary key', time: 'timestamptz', deferred: 'deferrable initially deferred' },
  mariadb: { id: 'integer auto_increment primary key', time: 'datetime(3)', deferred: '' },
};

/** The same tables for every ORM. `rows` reads them on a connection of its own, and so sees only what is committed. */
export async function makeTables(dialect) {
  const { target, rows } = await (dialect === 'mariadb' ? emptyMariadb() : emptyDatabase(dialect));
  const { id, time, deferred } = TYPES[dialect];
  await rows(`create table users (id ${id}, email varchar(99) unique, name text, updated_at ${time})`);
  await rows(`create table photos (id ${id}, file_path text, user_id integer references users (id) ${deferred})`);
  await rows('create table seats (aisle integer, place integer, holder text, primary key (aisle, place))');
  await rows(`create table notes (id ${id}, body text, deleted_at ${time})`);
  await rows(`create table reports (id ${id}, errors text, changes text, db text, file_path text, updated_at ${time})`);
  return { target, rows };
}

async function emptyDatabase(dialect) {
  const target = await emptyTarget(dialect, { wholeDatabase: true });
  const db = await connectForTest(target, { poolSize: 1 });
  return { target, rows: (sql) => run(db, sql) };
}

async function emptyMariadb() {
  const connection = await (await import('mysql2/promise')).createConnection(mariadbUrl);
  const rows = async (sql) => JSON.parse(JSON.stringify((await connection.query(sql))[0]));
  const name = `bedeck_${randomUUID().slice(0, 8)}`;
  await rows(`create database ${name}`);
  await rows(`use ${name}`);
  afterThisTest(() => rows(`drop database ${name}`).finally(() => connection.end()));
  return { target: Object.assign(new URL(mariadbUrl), { pathname: name }).href, rows };
}

/** An application's calls, each inside the use case. */
export function during(useCase, calls) {
  return Object.fromEntries(
    Object.entries(calls).map(([name, call]) => [name, (...args) => useCase.during(() => call(...args))]),
  );
}
