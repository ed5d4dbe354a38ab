import { HELD_BY_TRANSACTION, waitedTooLong } from '../errors/database-errors';
import { andThen, type MaybePromise, using } from '../support/maybe-promise';

interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  next: Waiter | undefined;
}

/**
 * Lets one caller in at a time, first come first served. The time limit is on one caller's turn and not on the
 * whole wait, so a long queue that keeps moving never fails.
 */
export class Mutex {
  #isLocked = false;
  #first: Waiter | undefined;
  #last: Waiter | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly what: string,
    private readonly limitMs: number,
  ) {}

  get isLocked(): boolean {
    return this.#isLocked;
  }

  /** Gives nothing when the lock is the caller's at once. */
  lock(): Promise<void> | undefined {
    if (!this.#isLocked) {
      this.#isLocked = true;
      return undefined;
    }
    this.#timer ??= setTimeout(
      () => this.refuseAll(waitedTooLong(this.what, this.limitMs, HELD_BY_TRANSACTION)),
      this.limitMs,
    );
    return new Promise((resolve, reject) => {
      const waiter = { resolve, reject, next: undefined };
      if (this.#last) this.#last.next = waiter;
      else this.#first = waiter;
      this.#last = waiter;
    });
  }

  run<Result>(work: () => MaybePromise<Result>): MaybePromise<Result> {
    return andThen(this.lock(), () => using(this, work));
  }

  release(): void {
    const waiter = this.#first;
    if (waiter === undefined) {
      this.#isLocked = false;
      return;
    }
    this.#first = waiter.next;
    if (this.#first) this.#timer!.refresh();
    else this.#empty();
    waiter.resolve();
  }

  refuseAll(error: unknown): void {
    for (let waiter = this.#first; waiter; waiter = waiter.next) waiter.reject(error);
    this.#empty();
  }

  #empty(): void {
    clearTimeout(this.#timer);
    this.#first = this.#last = this.#timer = undefined;
  }
}
