import { sql } from 'kysely';
import type { Sql } from '../../records/columns/column-type';

/** The part of pg-boss that Bedeck calls. `fetch`, `touch` and `getBamStatus` are called on version 12 only. */
export interface Boss {
  on(event: 'error' | 'stopped', listener: (error: unknown) => void): unknown;
  start(): Promise<unknown>;
  stop(options: { graceful: boolean; close?: boolean }): Promise<void>;
  /** Has an entry for each status that some index build of an upgrade is in. */
  getBamStatus(): Promise<{ status: string }[]>;
  createQueue(queue: string): Promise<void>;
  send(queue: string, data: JobData, options: object): Promise<string | null>;
  fetch(queue: string, options: object): Promise<{ id: string }[]>;
  touch(queue: string, id: string): Promise<unknown>;
  fail(queue: string, ids: string | string[], output: object): Promise<unknown>;
  retry(queue: string, id: string): Promise<unknown>;
  deleteJob(queue: string, id: string): Promise<unknown>;
}

/** The payload stays text, because jsonb would reorder its keys and refuse some strings. */
export interface JobData {
  readonly format: 1;
  readonly json: string;
  /** The job's name, where it is not that of its queue. */
  readonly name?: string;
}

/**
 * An application's own jobs may share a schema, and even a queue, with Bedeck's. This test reads the payload.
 * `coalesce` makes it one costly condition, which PostgreSQL tries last, and which it does not expect to be rare.
 */
export const HAS_OUR_DATA = sql`coalesce(data->>'format' = '1' and data->>'json' is not null, false)`;
export const JOB_NAME = sql`coalesce(data->>'name', name)`;

/** Where a job waits if its transaction cannot see its own queue. No job's name starts with a dot. */
export const HOLDING_QUEUE = '.bedeck';

/**
 * When a job fails for good, pg-boss copies it to its queue's dead-letter queue, if the application has set one.
 * That copy is the application's. It has no `policy`, which a job that is sent takes from its queue.
 */
export function isOursIn(schema: string): Sql {
  const deadLetterQueues = sql`select dead_letter from ${sql.id(schema, 'queue')} where dead_letter is not null`;
  return sql`${HAS_OUR_DATA} and (policy is not null or name not in (${deadLetterQueues}))`;
}

/** What `pending` and `failed` read, which is the same in every version. */
export function oursIn(schema: string, table: 'job' | 'archive'): Sql {
  return sql`
    select id, ${JOB_NAME} as name, data->>'json' as json, state::text, retry_count, output, created_on
    from ${sql.id(schema, table)} where ${isOursIn(schema)}`;
}
