import { createHash } from 'node:crypto';

/** Choices that depend only on the seed. */
export class Random {
  #seed;
  #draws = 0;

  constructor(seed) {
    this.#seed = seed;
  }

  #fraction() {
    return createHash('sha256').update(`${this.#seed}:${this.#draws++}`).digest().readUInt32BE() / 2 ** 32;
  }

  /** Both ends are included. */
  integer(least, most) {
    return least + Math.floor(this.#fraction() * (most - least + 1));
  }

  chance(probability) {
    return this.#fraction() < probability;
  }

  pick(choices) {
    return choices[this.integer(0, choices.length - 1)];
  }

  /** One of the names in `{ name: weight }`. Weights are whole numbers. */
  weighted(weights) {
    return this.pick(Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));
  }

  list(least, most, make) {
    return Array.from({ length: this.integer(least, most) }, (_, index) => make(index));
  }

  /** An object with some of the properties of `{ name: () => value }`. */
  some(probability, makers) {
    const chosen = Object.entries(makers).filter(() => this.chance(probability));
    return Object.fromEntries(chosen.map(([name, make]) => [name, make()]));
  }
}
