import { sql } from 'kysely';
import { quietStatement } from '../database/drivers/driver';
import { BedeckError } from '../errors/bedeck-error';
import type { DatabaseSession } from '../records/database';
import { quoteName } from '../records/ddl/quoting';
import { codeOf } from '../support/wording';

const KEYS = quietStatement(`select m.name, f.id, group_concat(f."from", ', '), f."table", min(f."from"), f.on_delete
  from sqlite_master m, pragma_foreign_key_list(m.name) f where m.type = 'table' group by m.name, f.id`);
const ORPHANS = quietStatement('select fkid, count(*) from pragma_foreign_key_check(?) group by fkid');

type Key = [table: string, id: bigint, columns: string, parent: string, oneColumn: string, onDelete: string];

/** Something to call before the first migration that runs. A run with nothing to do then reads no table. */
export type Prepare = () => Promise<void>;

/**
 * Runs migrations in one transaction with foreign keys off, and checks the keys before the commit. With them on,
 * dropping a table in order to rebuild it would delete the rows that cascade from it.
 */
export function withoutForeignKeys<Result>(
  session: DatabaseSession,
  work: (prepare: Prepare) => Promise<Result>,
): Promise<Result> {
  const { kysely } = session.database;
  const areOn = async () =>
    (await sql<{ foreign_keys: number }>`pragma foreign_keys`.execute(kysely)).rows[0]!.foreign_keys === 1;
  // Holding the one connection keeps other work from writing while the keys are off.
  return kysely.connection().execute(async () => {
    const wereOn = await areOn();
    const restore = () => wereOn && sql`pragma foreign_keys = on`.execute(kysely);
    await sql`pragma foreign_keys = off`.execute(kysely);
    try {
      // SQLite ignores that pragma inside a transaction.
      const guard = (await areOn()) ? guardingCascades : guardingKeys;
      return await session.transaction(async () => {
        // The effects of records that a migration saves run after this one.
        await session.afterCommit(restore);
        return guard(session, work);
      });
    } finally {
      await restore();
    }
  });
}

/** Rows that were orphans before the run do not fail it, since many old files have some. */
async function guardingKeys<Result>(
  session: DatabaseSession,
  work: (prepare: Prepare) => Promise<Result>,
): Promise<Result> {
  let before: Map<string, number> | undefined;
  const result = await work(async () => void (before ??= await orphanCounts(session)));
  for (const [fault, count] of before ? await orphanCounts(session) : []) {
    if (count <= (before!.get(fault) ?? 0)) continue;
    throw refusal(
      `${fault}. Foreign keys are off during a migration, so nothing cascades. Have it delete or update what depends on its changes.`,
    );
  }
  return result;
}

async function orphanCounts(session: DatabaseSession): Promise<Map<string, number>> {
  const keys = (await session.run(KEYS, [])).rows as Key[];
  const counts = new Map<string, number>();
  for (const table of new Set(keys.map(([name]) => name))) {
    try {
      for (const [id, count] of (await session.run(ORPHANS, [table])).rows as bigint[][]) {
        const [, , columns, parent] = keys.find((key) => key[0] === table && key[1] === id)!;
        counts.set(`${table}.${columns} would name rows that ${parent} does not have`, Number(count));
      }
    } catch (error) {
      if (codeOf(error) !== 'QUERY_FAILED') throw error;
      counts.set(`a foreign key of ${table} would name columns that are missing or not unique`, 1);
    }
  }
  return counts;
}

async function guardingCascades<Result>(
  session: DatabaseSession,
  work: (prepare: Prepare) => Promise<Result>,
): Promise<Result> {
  let before: Map<string, number> | undefined;
  let hasDropped = false;
  const stop = session.log.listen((event) => (hasDropped ||= /\bdrop\s+table\b/i.test(event.sql)));
  const result = await work(async () => void (before ??= await linkCounts(session))).finally(stop);
  for (const [link, count] of hasDropped && before ? await linkCounts(session) : []) {
    if (count >= (before!.get(link) ?? 0)) continue;
    throw refusal(
      `a table was dropped, and ${link} lost values. SQLite cannot turn foreign keys off inside a transaction, so call migrate outside it.`,
    );
  }
  return result;
}

/** The number of values in each foreign key that a parent's deletion would reach. */
async function linkCounts(session: DatabaseSession): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for (const [table, , , , column, onDelete] of (await session.run(KEYS, [])).rows as Key[]) {
    if (!/CASCADE|SET/.test(onDelete)) continue;
    const { rows } = await session.run(
      quietStatement(`select count(${quoteName(column)}) from ${quoteName(table)}`),
      [],
    );
    counts.set(`${table}.${column}`, Number((rows as bigint[][])[0]![0]));
  }
  return counts;
}

function refusal(problem: string): BedeckError {
  return new BedeckError('MIGRATION_FAILED', `Migrating failed, so none of this run was kept: ${problem}`);
}
