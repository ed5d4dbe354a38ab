import { setImmediate } from 'node:timers/promises';
import { warn } from '../errors/warn';
import { codeOf } from '../support/wording';
import { type Handler, JobAttempt } from './job-attempt';
import type { Claim, JobStore } from './job-store';
import type { WorkOptions } from './types';

const STOPPED = 'The worker was stopped, and its time limit for that passed, before the handler had ended.';
/** Past a stop's limit, this is the time left for storing outcomes. The lease covers any that are not stored. */
const LAST_WRITES_MS = 1000;

type WorkerSettings = Required<Omit<WorkOptions, 'timeoutMs'>> & Pick<WorkOptions, 'timeoutMs'>;

/** Takes jobs of one name. A fault in the database is reported as a warning, and the worker carries on. */
export class PollingWorker {
  readonly #sleepers = new Set<() => void>();
  readonly #stopped: Promise<unknown>;
  readonly #attempts = new Set<JobAttempt>();
  #stopWaiting: (() => void) | undefined;
  #isStopping = false;
  #hasGivenUp = false;
  #wakeCount = 0;

  constructor(
    private readonly store: JobStore,
    readonly name: string,
    private readonly handler: Handler,
    private readonly settings: WorkerSettings,
  ) {
    const loops = Promise.all(Array.from({ length: settings.concurrency }, () => this.#loop()));
    this.#stopped = Promise.race([loops, new Promise<void>((resolve) => (this.#stopWaiting = resolve))]);
  }

  wake(): void {
    this.#wakeCount++;
    for (const wake of this.#sleepers) wake();
  }

  async stop(limitMs: number | undefined): Promise<void> {
    this.#isStopping = true;
    this.wake();
    let timer: NodeJS.Timeout | undefined;
    const giveUp = () => {
      this.#hasGivenUp = true;
      for (const attempt of this.#attempts) attempt.giveUp(STOPPED);
      timer = setTimeout(this.#stopWaiting!, LAST_WRITES_MS);
    };
    if (limitMs !== undefined) timer = setTimeout(giveUp, limitMs);
    await this.#stopped;
    clearTimeout(timer);
  }

  async #loop(): Promise<void> {
    // SQLite answers without yielding, so a long queue would otherwise starve timers and signals.
    for (await setImmediate(); !this.#isStopping; await setImmediate()) {
      const wakeCount = this.#wakeCount;
      let claim: Claim | undefined;
      try {
        claim = await this.store.claim(this.name, this.settings.leaseMs);
        if (claim) await this.#run(claim);
      } catch (error) {
        if (codeOf(error) === 'DATABASE_CLOSED') return;
        warn(`The worker for "${this.name}" could not reach its queue, and will try again`, error);
      }
      if (!claim && wakeCount === this.#wakeCount) await this.#sleep();
    }
  }

  async #run(claim: Claim): Promise<void> {
    const attempt = new JobAttempt(this.store, claim);
    this.#attempts.add(attempt);
    const running = attempt.run(this.handler, this.settings.leaseMs, this.settings.timeoutMs);
    if (this.#hasGivenUp) attempt.giveUp(STOPPED);
    await running.finally(() => this.#attempts.delete(attempt));
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, this.settings.pollMs);
      this.#sleepers.add(wake);
    });
  }
}
