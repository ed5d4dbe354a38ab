import { BedeckError } from '../errors/bedeck-error';
import { messageOf } from '../support/wording';
import type { Report } from './orm-driver';
import type { OrmSession } from './orm-session';
import { type DecoratedWrite, runLayers } from './run-layers';

interface Waiting<Write> {
  readonly write: Write;
  readonly resume: (tell: ((report: Report) => void) | Promise<never>) => void;
  readonly outcome: Promise<void>;
}

/**
 * Where the ORM writes many entities in one go, the innermost `save` of each waits for that, and then they go on one by
 * one. Their savepoints could not overlap, so until then they have none: the caller has one transaction around them all,
 * and any failure is that of the whole batch.
 */
export class Batch<Write extends DecoratedWrite> {
  readonly #waiting = new Set<Waiting<Write>>();
  #failure: { readonly error: unknown } | undefined;

  private constructor(private readonly session: OrmSession) {}

  /** `work` calls `enter` for each write, then has the ORM write, and then calls `finish`. */
  static async run<Write extends DecoratedWrite>(
    session: OrmSession,
    work: (batch: Batch<Write>) => Promise<void>,
  ): Promise<void> {
    const batch = new Batch<Write>(session);
    try {
      await work(batch);
    } catch (error) {
      throw await batch.#abort(error);
    }
    if (!batch.#failure) return;
    throw new BedeckError(
      'TRANSACTION_ABORTED',
      `A decorator caught the failure of a transaction, which cannot be undone alone while several entities are written together: ${messageOf(batch.#failure.error)}`,
      { cause: batch.#failure.error },
    );
  }

  /** Gives `false` if a layer has finished without the one beneath it, so that the ORM must leave this write out. */
  async enter(write: Write): Promise<boolean> {
    const { session } = this;
    let [hasResumed, resume]: [boolean, Waiting<Write>['resume'] | undefined] = [false, undefined];
    let arrive: () => void;
    const arrived = new Promise<void>((resolve) => (arrive = resolve));
    const wait = async (report: Report) => {
      arrive();
      const tell = await new Promise<(report: Report) => void>((resolve) => (resume = resolve));
      hasResumed = true;
      tell(report);
    };
    const noteFailure = (error: unknown) => (this.#failure ??= { error });
    const outcome = session.within(
      session.handle,
      () => runLayers(session, write, wait),
      () => (hasResumed ? undefined : noteFailure),
    );
    await Promise.race([arrived, outcome]);
    if (resume) this.#waiting.add({ write, resume, outcome });
    return resume !== undefined;
  }

  /** Lets the layers of the writes that rank below `until` go on, lowest first. `tell` reports what was done to each. */
  async finish(
    rankOf: (write: Write) => number,
    tell: (write: Write, report: Report) => void,
    until = Infinity,
  ): Promise<void> {
    const due = [...this.#waiting].filter(({ write }) => rankOf(write) < until);
    for (const waiting of due.sort((left, right) => rankOf(left.write) - rankOf(right.write))) {
      this.#waiting.delete(waiting);
      waiting.resume((report) => tell(waiting.write, report));
      await waiting.outcome;
    }
  }

  /** Each waiting layer sees the error. Gives what the first one to make another of it has thrown, or else the same. */
  async #abort(error: unknown): Promise<unknown> {
    let thrown = error;
    for (const { resume, outcome } of this.#waiting) {
      resume(Promise.reject(error));
      await outcome.catch((own: unknown) => (thrown = thrown === error ? own : thrown));
    }
    return thrown;
  }
}
