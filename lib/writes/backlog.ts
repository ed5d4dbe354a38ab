/** Committed effects, oldest first, until they start. Taking from the front costs the same however many there are. */
export class Backlog<Item extends { readonly isStarted: boolean }> {
  #items: (Item | undefined)[] = [];
  #front = 0;

  add(item: Item): void {
    // Most hold one item, and `push` would make room for seventeen.
    if (this.#items.length === 0) this.#items = [item];
    else this.#items.push(item);
  }

  /** The oldest that has not started. */
  get first(): Item | undefined {
    const items = this.#items;
    while (items[this.#front]?.isStarted) items[this.#front++] = undefined;
    if (this.#front > 0 && this.#front === items.length) this.#front = items.length = 0;
    return items[this.#front];
  }
}
