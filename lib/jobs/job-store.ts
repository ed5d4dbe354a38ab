import type { EnqueueOptions, FailedJob, JobRun } from './types';

export const WORKER_LOST = 'Its worker stopped without finishing it';

export interface Claim extends JobRun {
  readonly name: string;
  readonly json: string;
}

/** Where jobs are kept. Each call joins the caller's transaction. */
export interface JobStore {
  add(name: string, json: string, options: Required<EnqueueOptions>): Promise<string>;
  /** Takes the next due job, and hides it from other workers for the length of the lease. */
  claim(name: string, leaseMs: number): Promise<Claim | undefined>;
  /** `renew` gives `false`, and `fail` does nothing, once another worker has taken the job over. */
  renew(claim: Claim, leaseMs: number): Promise<boolean>;
  fail(claim: Claim, message: string): Promise<void>;
  finish(claim: Claim): Promise<void>;
  pending(): Promise<number>;
  failed(): Promise<FailedJob[]>;
  /** Gives whether there was such a failed job. */
  retry(id: string): Promise<boolean>;
  close(): Promise<void>;
}

/** Numbers may come as text, whatever parsers the application has given its driver. */
export type FailedRow = Record<'id' | 'attempts', string | number> & Record<'name' | 'json' | 'error', string>;

export function toFailedJob({ id, name, json, attempts, error }: FailedRow): FailedJob {
  return { id: String(id), name, payload: JSON.parse(json) as unknown, attempts: Number(attempts), error };
}
