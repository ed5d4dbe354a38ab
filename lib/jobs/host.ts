import type { RawBuilder } from 'kysely';
import { JOB_HOST, type JobHost } from '../database/job-host';
import { invalidArgument } from '../errors/checks';
import { compilerFor } from '../records/queries/plan';
import { sessionOf } from '../records/session-of';
import { hasMethod } from '../support/type-tests';
import { describeValue } from '../support/wording';

export function hostOf(db: unknown): JobHost {
  if (hasMethod(db, JOB_HOST)) return (db as Record<typeof JOB_HOST, () => JobHost>)[JOB_HOST]();
  if (!hasMethod(db, 'afterCommit')) {
    throw invalidArgument(
      `openJobs expects what "await connect(...)" gives, or an ORM's adapter. Got ${describeValue(db)}.`,
    );
  }
  const session = sessionOf(db, 'openJobs');
  const { database } = session;
  const onSpareConnection: JobHost['onSpareConnection'] = (work) =>
    session.within({ pinned: session.driver.spare }, work);
  return {
    dialect: session.dialect,
    database,
    get isInTransaction() {
      return database.isInTransaction;
    },
    async run(sql, parameters) {
      session.refuseBesideHandle();
      return (await session.run({ sql, rows: 'objects', givesAllRows: true }, parameters)).rows;
    },
    transaction: (work) => session.transaction(work, 'read committed'),
    afterCommit: (effect) => database.afterCommit(effect),
    outsideTransaction: (work) => session.within({}, work),
    onSpareConnection,
    // There are two spare connections, and pg-boss builds one index at a time.
    inBackground: onSpareConnection,
  };
}

export function rowsFrom<Row>(host: JobHost, query: RawBuilder<unknown>): Promise<Row[]> {
  const { sql, parameters } = query.compile(compilerFor(host.dialect));
  return host.run(sql, parameters) as Promise<Row[]>;
}
