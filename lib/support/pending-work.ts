/** Counts work that something else has to wait for. */
export class PendingWork {
  #count = 0;
  #wake: (() => void) | undefined;

  get isIdle(): boolean {
    return this.#count === 0;
  }

  /** Gives the function to call, once, when the work has ended. */
  add(): () => void {
    this.#count++;
    return () => {
      if (--this.#count === 0) this.#wake?.();
    };
  }

  /** Resolves when there is none left, or else after `limitMs`. It serves one waiter. */
  async drain(limitMs: number): Promise<void> {
    if (this.isIdle) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.#wake = resolve), limitMs)));
    clearTimeout(timer);
  }
}
