export type Callback = () => unknown;

export interface Entry {
  readonly kind: 'undo' | 'afterCommit' | 'afterRollback';
  readonly callback: Callback;
  /** How deeply nested the transaction that queued it was. */
  readonly depth: number;
  /** The session's clock when it was queued. */
  readonly tick: number;
}

/**
 * What an outermost transaction and all those inside it have left to do. They share one list, so that releasing a
 * savepoint moves nothing, however deep the nesting.
 */
export class Journal {
  readonly #entries: Entry[] = [];

  get length(): number {
    return this.#entries.length;
  }

  add(entry: Entry): void {
    this.#entries.push(entry);
  }

  /** Removes what a transaction and its descendants queued. Ancestors may have queued entries meanwhile; those stay. */
  take(start: number, depth: number): Entry[] {
    const taken: Entry[] = [];
    for (const entry of this.#entries.splice(start)) (entry.depth >= depth ? taken : this.#entries).push(entry);
    return taken;
  }
}
