type Resume<Result> = (result: Result | Promise<never>) => void;

interface Paused<Item, Result> {
  readonly item: Item;
  readonly resume: Resume<Result>;
  readonly outcome: Promise<unknown>;
}

const ignore = () => undefined;

/**
 * Lets one write serve many saves. Each runs its layers as far as the write, and pauses there. When the owner has
 * written them all, each runs to its end. Only one of them runs at a time.
 */
export class PausedSaves<Item, Result> {
  /** The save that is on its way to the pause. */
  running: Item | undefined;
  #paused: Paused<Item, Result>[] = [];
  #resumeRunning: Resume<Result> | undefined;
  #wake: (() => void) | undefined;

  /** `finish` is given what a save's outermost layer gave, once that save no longer waits. */
  constructor(private readonly finish: (item: Item, outcome: Promise<unknown>) => Promise<unknown>) {}

  get count(): number {
    return this.#paused.length;
  }

  get items(): Item[] {
    return this.#paused.map(({ item }) => item);
  }

  /** Gives the item once `save` has paused, or nothing if it has ended first. Many wait, so it makes few promises. */
  async start(item: Item, save: () => Promise<unknown>): Promise<Item | undefined> {
    this.running = item;
    const outcome = save();
    if (this.#resumeRunning) outcome.catch(ignore);
    else await new Promise<unknown>((wake) => void outcome.then((this.#wake = wake as () => void), wake));
    const resume = this.#resumeRunning;
    this.running = this.#resumeRunning = this.#wake = undefined;
    if (!resume) return this.finish(item, outcome).then(ignore);
    this.#paused.push({ item, resume, outcome });
    return item;
  }

  /** For the running save to call in place of its write. */
  pause(): Promise<Result> {
    this.running = undefined;
    this.#wake?.();
    return new Promise((resume) => (this.#resumeRunning = resume));
  }

  /** Ends the saves, lowest rank first, or else in the order of their start. If one fails, the rest stay paused. */
  async resume(resultOf: (item: Item) => Result, rankOf?: (item: Item) => number): Promise<void> {
    if (rankOf) this.#paused.sort((left, right) => rankOf(left.item) - rankOf(right.item));
    const due = this.#paused.reverse();
    try {
      for (let next; (next = due.pop());) await this.#end(next, resultOf(next.item));
    } finally {
      due.reverse();
    }
  }

  /** Each paused save sees the error. Gives what the first one to make another of it has thrown, or else the same. */
  async fail(error: unknown): Promise<unknown> {
    let thrown = error;
    for (const paused of this.#paused.splice(0))
      await this.#end(paused, Promise.reject(error)).catch((own: unknown) => thrown === error && (thrown = own));
    return thrown;
  }

  #end({ item, resume, outcome }: Paused<Item, Result>, result: Result | Promise<never>): Promise<unknown> {
    resume(result);
    return this.finish(item, outcome);
  }
}
