import { setMaxListeners } from 'node:events';
import { BedeckError } from '../errors/bedeck-error';
import { warn } from '../errors/warn';
import { promiseOf } from '../support/maybe-promise';
import { messageOf } from '../support/wording';
import type { Claim, JobStore } from './job-store';
import type { JobRun } from './types';

const LONGEST_ERROR = 2000;

export type Handler = (payload: never, run: Required<JobRun>) => unknown;

/** One run of one job, from its claim until its outcome is stored. */
export class JobAttempt {
  readonly #controller = new AbortController();
  #stopWaiting: ((reason: unknown) => void) | undefined;

  constructor(
    private readonly store: JobStore,
    private readonly claim: Claim,
  ) {}

  /** Tells the handler to stop, and stops waiting for it. */
  giveUp(reason: string): void {
    this.#stopWaiting?.(new BedeckError('TIMED_OUT', reason));
    this.#abort(reason);
  }

  #abort(reason: string): void {
    this.#controller.abort(new BedeckError('TIMED_OUT', reason));
  }

  async run(handler: Handler, leaseMs: number, timeoutMs: number | undefined): Promise<void> {
    const { store, claim } = this;
    const reason = `The handler was still running after ${timeoutMs} ms. Make it quicker, or raise timeoutMs in jobs.work().`;
    const timer = timeoutMs === undefined ? undefined : setTimeout(() => this.giveUp(reason), timeoutMs);
    let renewal: Promise<unknown> | undefined;
    const heartbeat = setInterval(() => {
      renewal ??= store
        .renew(claim, leaseMs)
        .then(
          (isHeld) =>
            isHeld || this.#abort('The lease on this job ran out, and another worker may have it. Raise leaseMs.'),
        )
        .catch((error: unknown) => warn(`The lease on job ${claim.id} could not be renewed`, error))
        .finally(() => (renewal = undefined));
    }, leaseMs / 3);

    const failure = await this.#failureOf(handler);
    clearTimeout(timer);
    clearInterval(heartbeat);
    await renewal;
    await (failure === undefined ? store.finish(claim) : store.fail(claim, failure));
  }

  async #failureOf(handler: Handler): Promise<string | undefined> {
    const { id, attempt, json } = this.claim;
    const { signal } = this.#controller;
    // Each of the handler's open transactions listens to it, and Node would warn of an eleventh.
    setMaxListeners(0, signal);
    // Not enumerable, so that the rest can be logged or compared as plain data.
    const run = Object.defineProperty({ id, attempt }, 'signal', { value: signal }) as Required<JobRun>;
    const givenUp = new Promise((_resolve, reject) => (this.#stopWaiting = reject));
    try {
      await Promise.race([givenUp, promiseOf(() => handler(JSON.parse(json) as never, run))]);
      return undefined;
    } catch (error) {
      return messageOf(error).slice(0, LONGEST_ERROR).replaceAll('\0', '').toWellFormed();
    }
  }
}
