import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { connect } from 'bedeck/records';
import { sql } from 'kysely';
import { createDatabase } from './postgres-server.js';
import { afterThisTest, temporaryFolder } from './resources';

export const serverUrl = process.env.SPEC_POSTGRES_URL;

/** Something to connect to that is empty, and goes after the test. A schema is much quicker to make than a database. */
export async function emptyTarget(dialect, { wholeDatabase = false } = {}) {
  if (dialect === 'sqlite') return join(temporaryFolder(), 'spec.db');
  if (wholeDatabase) {
    const { url, drop } = await createDatabase(serverUrl);
    afterThisTest(drop);
    return url;
  }
  const schema = `spec_${randomUUID().replaceAll('-', '')}`;
  const admin = await connectForTest(serverUrl);
  await run(admin, `create schema ${schema}`);
  afterThisTest(() => run(admin, `drop schema ${schema} cascade`));
  const url = new URL(serverUrl);
  url.searchParams.set('options', `-c search_path=${schema}`);
  return url.href;
}

export async function connectForTest(target, options) {
  const db = await connect(target, options);
  afterThisTest(() => db.close());
  return db;
}

export async function openDatabase(dialect, ...models) {
  const db = await connectForTest(dialect === 'sqlite' ? ':memory:' : await emptyTarget(dialect));
  await db.createTables(...models);
  return db;
}

/** The contract suite: the same specs on each database. `open(...models)` gives an empty one with their tables. */
export function onEachDatabase(title, define) {
  describe.each(['sqlite', 'postgres'])(`${title} on %s`, (dialect) => {
    define((...models) => openDatabase(dialect, ...models), dialect);
  });
}

export async function run(db, statement) {
  return (await sql.raw(statement).execute(db.kysely)).rows;
}

export async function statementsDuring(db, work) {
  const statements = [];
  const stop = db.onQuery((event) => statements.push(event.sql));
  try {
    await work();
  } finally {
    stop();
  }
  return statements;
}

/** The first word of each statement. */
export async function verbsDuring(db, work) {
  return (await statementsDuring(db, work)).map((statement) => statement.trim().split(/\s/)[0]);
}

/** Runs `work` in a transaction, and then rolls that back. */
export async function rolledBack(db, work) {
  const stop = new Error('roll back');
  const transaction = db.transaction(async () => {
    await work();
    throw stop;
  });
  await expect(transaction).rejects.toBe(stop);
}
