import { openJobs } from 'bedeck/jobs';
import { afterThisTest, until } from '../support/resources';

export const QUICK = { pollMs: 10 };

export async function jobsOn(db, options) {
  const jobs = await openJobs(db, options);
  afterThisTest(() => jobs.close());
  return jobs;
}

export const drained = (jobs) => until(async () => (await jobs.pending()) === 0);
