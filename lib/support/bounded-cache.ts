/** Forgets its oldest entry when it is full, so that queries of ever new shapes cannot exhaust memory. */
export class BoundedCache<Value> {
  readonly #entries = new Map<string | number, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string | number): Value | undefined {
    return this.#entries.get(key);
  }

  set(key: string | number, value: Value): Value {
    if (this.#entries.size >= this.capacity) this.#entries.delete(this.#entries.keys().next().value!);
    this.#entries.set(key, value);
    return value;
  }
}
