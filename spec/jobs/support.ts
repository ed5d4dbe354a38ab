import { randomUUID } from 'node:crypto';
import { openJobs } from 'bedeck/jobs';
import { connectForTest, emptyTarget, run, serverUrl } from '../support/databases';
import { afterThisTest, until } from '../support/resources';

export const QUICK = { pollMs: 10 };

export async function jobsOn(db, options) {
  const jobs = await openJobs(db, options);
  afterThisTest(() => jobs.close());
  return jobs;
}

export const drained = (jobs) => until(async () => (await jobs.pending()) === 0);

/** An empty database, and `limitedTarget`, which leads to it as a new role that may only make schemas of its own. */
export async function databaseWithRole() {
  const [role, password] = [`spec_${randomUUID().replaceAll('-', '')}`, 'not-a-secret'];
  const admin = await connectForTest(serverUrl);
  await run(admin, `create role ${role} login password '${password}'`);
  afterThisTest(() => run(admin, `drop role ${role}`));
  const target = await emptyTarget('postgres', { wholeDatabase: true });
  const url = Object.assign(new URL(target), { username: role, password });
  await run(admin, `grant create on database ${url.pathname.slice(1)} to ${role}`);
  return { admin, role, target, limitedTarget: url.href };
}
