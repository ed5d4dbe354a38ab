import { hasControl } from './split-script';

/** Statements after which a savepoint that lingers, or that two transactions share, could be noticed. */
const NOTICE_SAVEPOINTS = ['savepoint', 'rollback', 'set transaction'] as const;
const NOTHING: readonly string[] = [];

/** Stands for the start of the outermost transaction, which can be gone back to only by beginning it again. */
export const RESTART = 'restart';

/**
 * Says which savepoint statements one outermost transaction needs, and as late as it can, since each is a round trip.
 * A nested transaction gets a mark only when a statement runs in it, and shares the last one if nothing has run since.
 * A release waits for the next savepoint, and a commit makes it needless.
 */
export class Savepoints {
  /** For each open nested transaction, outermost first: the number of its savepoint, or 0 for the start. */
  readonly #marks: (number | undefined)[] = [];
  /** How many the database holds, with those that are still to be released. */
  #count = 0;
  #isAtMark: boolean;
  /** Whether each gets a savepoint of its own, which is released at its end. */
  #isEager: boolean;

  constructor({ mayRestart = false, isEager = false }) {
    [this.#isAtMark, this.#isEager] = [mayRestart, isEager];
  }

  /** Whether a statement has run in the innermost. */
  get isMarked(): boolean {
    return this.#marks.at(-1) !== undefined;
  }

  /** Gives the depth of the new one. */
  begin(): number {
    return this.#marks.push(undefined);
  }

  /** What to send ahead of a statement. Pass the text of any that the application wrote. */
  before(sql?: string): readonly string[] {
    const marks = this.#marks;
    const isAtMark = this.#isAtMark;
    this.#isAtMark = false;
    const becomesEager = !this.#isEager && sql !== undefined && hasControl(sql, NOTICE_SAVEPOINTS);
    if (!becomesEager && (marks.length === 0 || this.isMarked)) return NOTHING;
    this.#isEager ||= becomesEager;
    const first = marks.findLastIndex((mark) => mark !== undefined) + 1;
    const statements = isAtMark && !this.#isEager ? [] : this.#releaseAbove(marks[first - 1] ?? 0);
    for (let level = first; level < marks.length; level++) {
      if (this.#isEager || (level === first && !isAtMark)) statements.push(`savepoint bedeck_${++this.#count}`);
      marks[level] = this.#count;
    }
    return statements;
  }

  /** What `before` gave was refused, as it is in a transaction that has failed. Its savepoints do not exist. */
  forget(statements: readonly string[]): void {
    const made = statements.find((sql) => sql.startsWith('savepoint'));
    if (!made) return;
    this.#count = Math.min(this.#count, Number(made.split('_')[1]) - 1);
    this.#marks.forEach((mark = 0, level) => mark > this.#count && (this.#marks[level] = undefined));
  }

  /** What to send when the innermost has succeeded. If that fails, it can still be rolled back. */
  beforeEnd(): readonly string[] {
    const [mark = 0, outer = 0] = [this.#marks.at(-1), this.#marks.at(-2)];
    return this.#isEager && mark > outer ? [`release savepoint bedeck_${outer + 1}`] : NOTHING;
  }

  end(): void {
    if (this.beforeEnd().length > 0) this.#count = this.#marks.at(-2) ?? 0;
    this.#marks.pop();
  }

  /** Ends the one at this depth, and those inside it. Gives what undoes their statements. */
  rollBack(depth: number): readonly string[] | typeof RESTART {
    const [mark] = this.#marks.splice(depth - 1);
    if (mark === undefined) return NOTHING;
    [this.#count, this.#isAtMark] = [mark, true];
    if (mark === 0) return RESTART;
    const releases = this.#isEager ? this.#releaseAbove(this.#marks.at(-1) ?? 0) : [];
    return [`rollback to savepoint bedeck_${mark}`, ...releases];
  }

  #releaseAbove(kept: number): string[] {
    const isNeeded = this.#count > kept;
    this.#count = kept;
    return isNeeded ? [`release savepoint bedeck_${kept + 1}`] : [];
  }
}
