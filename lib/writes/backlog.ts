import { appended } from '../support/appended';

/** Committed effects, oldest first, until they start. Taking from the front costs the same however many there are. */
export class Backlog<Item extends { readonly isStarted: boolean }> {
  #items: (Item | undefined)[] | undefined;
  #front = 0;

  add(item: Item): void {
    this.#items = appended(this.#items, item);
  }

  /** The oldest that has not started. */
  get first(): Item | undefined {
    while (this.#items?.[this.#front]?.isStarted) this.#items[this.#front++] = undefined;
    if (this.#front === this.#items?.length) [this.#items, this.#front] = [undefined, 0];
    return this.#items?.[this.#front];
  }
}
