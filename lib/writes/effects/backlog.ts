type Link<Item> = { readonly item: Item; next: Link<Item> | undefined };

/** Committed effects, oldest first, until they start. Taking from the front costs the same however many there are. */
export class Backlog<Item extends { readonly isStarted: boolean }> {
  #oldest: Link<Item> | undefined;
  #newest: Link<Item> | undefined;

  add(item: Item): void {
    const link = { item, next: undefined };
    this.#newest = this.#newest ? (this.#newest.next = link) : (this.#oldest = link);
  }

  /** The oldest that has not started. */
  get first(): Item | undefined {
    while (this.#oldest?.item.isStarted) this.#oldest = this.#oldest.next;
    if (!this.#oldest) this.#newest = undefined;
    return this.#oldest?.item;
  }
}
