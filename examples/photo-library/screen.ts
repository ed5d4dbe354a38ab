/** Prints lines, and on a terminal keeps a progress bar beneath them. */
export class Screen {
  problems = 0;
  #done = 0;
  #total = 0;

  info(line: string): void {
    this.#print(() => console.log(line));
  }

  problem(error: unknown): void {
    this.problems++;
    this.#print(() => console.error(error instanceof Error ? error.message : String(error)));
  }

  start(total: number): void {
    this.#print(() => (this.#total = total));
  }

  advance(): void {
    this.#print(() => this.#done++);
  }

  finish(): void {
    this.start(0);
  }

  #print(write: () => void): void {
    if (process.stdout.isTTY) process.stdout.write('\r\x1b[K');
    write();
    if (!process.stdout.isTTY || this.#total === 0) return;
    const bar = '#'.repeat(Math.round((30 * this.#done) / this.#total)).padEnd(30, '.');
    process.stdout.write(`[${bar}] ${this.#done}/${this.#total} photos`);
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
