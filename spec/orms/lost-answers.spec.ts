import { jobsOn } from '../jobs/support';
import { startRelay } from '../support/relay.js';
import { afterThisTest, failureOf } from '../support/resources';
import { makeTables } from './harnesses/tables';
import { openTypeOrm } from './harnesses/typeorm';

test('on an ORM’s database, a job whose answer is lost is not reported as refused', async () => {
  const { target, rows } = await makeTables('postgres');
  let isDue = false;
  const relay = await startRelay(target, (sql) =>
    isDue && /insert into \S*job/i.test(sql) ? ((isDue = false), { when: 'after' }) : undefined,
  );
  afterThisTest(relay.stop);
  const jobs = await jobsOn((await openTypeOrm('postgres', relay.url, 1)).orm);
  await jobs.enqueue('welcome', 'a');
  isDue = true;
  expect((await failureOf(jobs.enqueue('welcome', 'b'))).code).toBe('COMMIT_UNKNOWN');
  expect(await jobs.pending()).toBe(2);

  await rows("alter table pgboss.job add check (name <> 'welcome') not valid");
  expect((await failureOf(jobs.enqueue('welcome', 'c'))).code).toBe('CHECK_VIOLATION');
});
