import type { EnqueueOptions, FailedJob, JobRun } from './types';

export interface Claim extends JobRun {
  readonly name: string;
  readonly json: string;
}

/** Where jobs are kept. Each call joins the caller's transaction. */
export interface JobStore {
  /** Makes ready for jobs of this name. */
  prepare(name: string): Promise<void>;
  add(name: string, json: string, options: Required<EnqueueOptions>): Promise<string>;
  /** Takes the next due job, and hides it from other workers for the length of the lease. */
  claim(name: string, leaseMs: number): Promise<Claim | undefined>;
  /** `renew` and `fail` do nothing once another worker has taken the job over. */
  renew(claim: Claim, leaseMs: number): Promise<unknown>;
  fail(claim: Claim, message: string): Promise<void>;
  finish(claim: Claim): Promise<void>;
  pending(): Promise<number>;
  failed(): Promise<FailedJob[]>;
  /** Gives whether there was such a failed job. */
  retry(id: string): Promise<boolean>;
  close(): Promise<void>;
}
