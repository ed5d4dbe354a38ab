/** Counts work that others have to wait for. */
export class PendingWork {
  #count = 0;
  #waiters: (() => void)[] | undefined;

  get isIdle(): boolean {
    return this.#count === 0;
  }

  begin(): void {
    this.#count++;
  }

  end(): void {
    if (--this.#count === 0 && this.#waiters) for (const wake of this.#waiters.splice(0)) wake();
  }

  /** Begins, and gives the function to call, once, when the work has ended. */
  add(): () => void {
    this.begin();
    return () => this.end();
  }

  /** Gives `true` when there is none left, or else `false` after `limitMs`. */
  drain(limitMs: number): Promise<boolean> {
    if (this.isIdle) return Promise.resolve(true);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, limitMs, false);
      (this.#waiters ??= []).push(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }
}
