import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

/** Gives `work` a function that runs a statement, on a connection that is closed afterwards. */
export async function withClient(url, work) {
  const client = new pg.Client(url);
  await client.connect();
  return work(async (statement, values) => (await client.query(statement, values)).rows).finally(() => client.end());
}

/**
 * Adds copies of the one job that pg-boss's schema has, which is far quicker than enqueuing them.
 * It turns autovacuum off, since `pagesRead` would count its work.
 */
export function copyJob(url, count) {
  const renewed = {
    id: 'gen_random_uuid()',
    created_on: 'clock_timestamp()',
    start_after: 'clock_timestamp() + (start_after - created_on)',
  };
  return withClient(url, async (run) => {
    const tables = await run(
      `select relname from pg_class where relnamespace = 'pgboss'::regnamespace and relkind = 'r'`,
    );
    for (const { relname } of tables)
      await run(`alter table pgboss.${relname} set (autovacuum_enabled = off, toast.autovacuum_enabled = off)`);
    const columns = Object.keys((await run('select * from pgboss.job'))[0]);
    await run(`insert into pgboss.job (${columns})
      select ${columns.map((name) => renewed[name] ?? name)} from pgboss.job, generate_series(1, ${count})`);
  });
}

/**
 * How many pages of pg-boss's tables and indexes have been read so far, from the cache or the disk.
 * A connection reports its counts when it ends, so this waits until there is no other.
 */
export function pagesRead(url) {
  return withClient(url, async (run) => {
    const others = `select 1 from pg_stat_activity
      where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()`;
    while ((await run(others)).length > 0) await sleep(10);
    const counts = ['heap', 'idx', 'toast', 'tidx'].map((part) => `coalesce(${part}_blks_read + ${part}_blks_hit, 0)`);
    const [{ pages }] = await run(
      `select sum(${counts.join(' + ')}) as pages from pg_statio_user_tables where schemaname = 'pgboss'`,
    );
    return Number(pages);
  });
}

/** Lets a worker take exactly `count` jobs of that name, and gives their payloads once they have finished. */
export function runJobs(jobs, name, count) {
  const payloads = [];
  return new Promise((resolve) => {
    const worker = jobs.work(name, (payload) => {
      if (payloads.push(payload) === count) resolve(worker.stop().then(() => payloads));
    });
  });
}
