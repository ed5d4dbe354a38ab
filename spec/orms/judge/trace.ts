import { markSql } from './row-log';
import { snapshot } from './snapshot';

/** Records what the application can observe during one program. */
export class Trace {
  #record;
  #depth = 0;

  /** A program may look at `hasLayers` only to make up for a difference that the manual promises. */
  constructor(hasLayers) {
    this.hasLayers = hasLayers;
    this.begin();
  }

  begin() {
    this.#record = { events: [], reads: [], facts: [], marks: [], seen: new Set() };
    return this.#record;
  }

  /** Something that must be the same in both runs, and in the same order. `detail` is copied at once. */
  note(what, detail) {
    this.#record.events.push({ what, detail: snapshot(detail) });
  }

  /** Runs a step, and notes its result or its error. Only an outermost step's error is swallowed. */
  async attempt(what, work) {
    if (this.#depth++ === 0) this.#record.reads.push({ what, selects: [], allowed: 0 });
    try {
      const result = await work();
      this.note(`${what} gave`, result);
      return result;
    } catch (error) {
      this.note(`${what} threw`, error);
      this.saw('error');
      if (this.#depth > 1) throw error;
    } finally {
      this.#depth--;
    }
  }

  /** Takes each statement that the ORM sends, and counts those that read a table. */
  statement(sql) {
    if (this.#depth > 0 && /^\s*select\b.*\bfrom\b/is.test(sql)) this.#record.reads.at(-1).selects.push(sql);
  }

  /** Lets the layers cost this many more SELECTs in the present outermost step. */
  allowReads(count = 1) {
    if (this.#depth > 0) this.#record.reads.at(-1).allowed += count;
  }

  /** Gives `mark` to the log entries of `work`, as `entry.mark`. `query(sql)` must use the transaction of `work`. */
  async marking(query, mark, work) {
    await query(markSql(this.#record.marks.push(mark) - 1));
    try {
      return await work();
    } finally {
      // This fails only in an aborted transaction, whose rollback takes the first mark away too.
      await query(markSql('end')).catch(() => {});
    }
  }

  /** Runs a call whose writes must all go untold, such as a bulk one. */
  skippingLayers(query, work) {
    return this.marking(query, { skipsLayers: true }, work);
  }

  /** Keeps something for `skipsLayers`, `kindOf` or `mayBeAbsent`, which find it in `run.facts`. */
  fact(fact) {
    this.#record.facts.push(fact);
  }

  saw(label) {
    this.#record.seen.add(label);
  }
}
