export { openJobs } from '../jobs/open-jobs';
export type { EnqueueOptions, FailedJob, JobRun, Jobs, Worker, WorkOptions } from '../jobs/types';
