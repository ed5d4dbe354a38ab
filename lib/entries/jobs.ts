export { openJobs } from '../jobs/open-jobs';
export type {
  EnqueueOptions,
  FailedJob,
  JobRun,
  Jobs,
  JobsOptions,
  StopOptions,
  Worker,
  WorkOptions,
} from '../jobs/types';
