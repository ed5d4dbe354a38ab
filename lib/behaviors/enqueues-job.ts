import type { LayerTyping } from '../decoration/types';
import { atomically } from '../writes/atomically';
import type { Persistent, SaveOptions } from '../writes/types';
import { membersOf } from '../writes/writer';
import { checkCollaborator, checkFunction } from './arguments/checks';
import { callWith, type DemandedBy, type RecordFunction } from './arguments/record-function';
import { invalidArgument } from './arguments/wording';

export interface NeedsWhatPayloadTakes extends LayerTyping {
  readonly needs: this['args'] extends readonly [unknown, unknown, infer Payload] ? DemandedBy<Payload> : unknown;
}

/** The part of what `openJobs` gives that this needs. */
export interface JobQueue {
  readonly database?: object;
  enqueue(name: string, payload: unknown): unknown;
}

/**
 * Enqueues a job in the transaction of each save, so that both are stored or neither is. If the payload function
 * gives `undefined`, that save has no job.
 *
 * @example
 * photos.with(withArguments(EnqueuesJob, jobs, 'thumbnail', (photo: Photo) => ({ id: photo.id })));
 */
export class EnqueuesJob {
  declare static readonly '~typing': NeedsWhatPayloadTakes;
  readonly #record: Persistent;
  readonly #jobs: JobQueue;
  readonly #name: string;
  readonly #payloadOf: RecordFunction<unknown>;

  constructor(record: Persistent, jobs: JobQueue, name: string, payloadOf: RecordFunction<unknown>) {
    checkCollaborator('EnqueuesJob', 'queue', jobs, 'enqueue');
    checkFunction("EnqueuesJob's last argument, record => payload,", payloadOf);
    if (jobs.database && jobs.database !== membersOf(record).database) {
      throw invalidArgument(
        "EnqueuesJob was given another Database's jobs, which cannot join the save's transaction. Call openJobs on the record's own.",
      );
    }
    this.#record = record;
    this.#jobs = jobs;
    this.#name = name;
    this.#payloadOf = payloadOf;
  }

  save(options?: SaveOptions): Promise<boolean> {
    return atomically(this.#record, async () => {
      if (!(await this.#record.save(options))) return false;
      const payload = await callWith(this.#payloadOf, this.#record);
      if (payload !== undefined) await this.#jobs.enqueue(this.#name, payload);
      return true;
    });
  }
}
