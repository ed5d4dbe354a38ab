import { setImmediate as nextTurn } from 'node:timers/promises';
import { warn } from '../errors/warn';
import { codeOf, messageOf } from '../support/wording';
import type { Claim, JobStore } from './job-store';
import type { JobRun, Worker, WorkOptions } from './types';

const LONGEST_ERROR = 2000;

/** Takes jobs of one name. A fault in the database is reported as a warning, and the worker carries on. */
export class PollingWorker implements Worker {
  readonly #sleepers = new Set<() => void>();
  readonly #stopped: Promise<unknown>;
  #isStopping = false;
  #wakeCount = 0;

  constructor(
    private readonly store: JobStore,
    readonly name: string,
    private readonly handler: (payload: never, run: JobRun) => unknown,
    private readonly options: Required<WorkOptions>,
  ) {
    this.#stopped = Promise.all(Array.from({ length: options.concurrency }, () => this.#loop()));
  }

  wake(): void {
    this.#wakeCount++;
    for (const wake of this.#sleepers) wake();
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    this.wake();
    await this.#stopped;
  }

  async #loop(): Promise<void> {
    // SQLite answers without yielding, so a long queue would otherwise starve timers and signals.
    for (await nextTurn(); !this.#isStopping; await nextTurn()) {
      const wakeCount = this.#wakeCount;
      let claim: Claim | undefined;
      try {
        await this.store.prepare(this.name);
        claim = await this.store.claim(this.name, this.options.leaseMs);
        if (claim) await this.#run(claim);
      } catch (error) {
        if (codeOf(error) === 'DATABASE_CLOSED') return;
        warn(`The worker for "${this.name}" could not reach its queue, and will try again`, error);
      }
      if (!claim && wakeCount === this.#wakeCount) await this.#sleep();
    }
  }

  async #run(claim: Claim): Promise<void> {
    const { leaseMs } = this.options;
    let renewal: Promise<unknown> | undefined;
    const heartbeat = setInterval(() => {
      renewal ??= this.store
        .renew(claim, leaseMs)
        .catch((error: unknown) => warn(`The lease on job ${claim.id} could not be renewed`, error))
        .finally(() => (renewal = undefined));
    }, leaseMs / 3);
    let failure: string | undefined;
    try {
      await this.handler(JSON.parse(claim.json) as never, { id: claim.id, attempt: claim.attempt });
    } catch (error) {
      failure = messageOf(error).slice(0, LONGEST_ERROR).replaceAll('\0', '').toWellFormed();
    }
    clearInterval(heartbeat);
    await renewal;
    await (failure === undefined ? this.store.finish(claim) : this.store.fail(claim, failure));
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, this.options.pollMs);
      this.#sleepers.add(wake);
    });
  }
}
