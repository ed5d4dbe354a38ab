import { AfterCommitError } from '../../errors/after-commit-error';
import { warn } from '../../errors/warn';
import { type Effect, runEffects } from './effect';

export type Callback = () => unknown;

interface Undo {
  readonly kind: 'undo';
  readonly callback: Callback;
  /** The object whose memory it restores. */
  readonly subject?: object;
  /** The callback that it calls, once `loosen` has been through. */
  readonly loose?: WeakRef<Callback>;
}

/** `depth` is that of the transaction which queued it. */
export type Entry = { readonly depth: number } & (
  | { readonly kind: 'afterRollback'; readonly callback: Callback }
  | Undo
  | { readonly kind: 'effect'; readonly effect: Effect }
);

/**
 * What an outermost transaction and all those inside it have left to do. They share one list, so that releasing a
 * savepoint moves nothing, however deep the nesting.
 */
export class Journal {
  readonly #entries: Entry[] = [];
  /** Keeps each loosened callback for as long as its subject lives. */
  #kept: WeakMap<object, Set<Callback>> | undefined;

  get length(): number {
    return this.#entries.length;
  }

  add(entry: Entry): void {
    this.#entries.push(entry);
  }

  /**
   * Lets the garbage collector take the undo steps of a transaction along with their subjects, so that it can write any
   * number of records. No one could tell that such a record was not restored.
   */
  loosen(start: number, depth: number): void {
    const kept = (this.#kept ??= new WeakMap());
    for (const entry of this.#entries.splice(start)) {
      if (entry.kind === 'undo' && entry.subject && entry.depth >= depth) {
        kept.set(entry.subject, (kept.get(entry.subject) ?? new Set()).add(entry.callback));
        this.#entries.push(looseUndo(new WeakRef(entry.callback), entry.depth));
      } else if (entry.kind !== 'undo' || !entry.loose || entry.loose.deref()) this.#entries.push(entry);
    }
  }

  /** Empties it, and gives the effects in the order that they run. */
  commit(): Effect[] {
    const effects: Effect[] = [];
    this.#kept = undefined;
    for (const entry of this.#entries.splice(0)) {
      if (entry.kind !== 'effect') continue;
      entry.effect.markCommitted();
      const place = placeOf(entry.effect, effects);
      if (place === effects.length) effects.push(entry.effect);
      else effects.splice(place, 0, entry.effect);
    }
    return effects;
  }

  /**
   * Undoes what a transaction and its descendants did in memory. Entries that its ancestors have queued meanwhile stay.
   * Gives a function that runs the `afterRollback` callbacks, for when the caller has let its connection go.
   */
  rollBack(start: number, depth: number): () => Promise<void> {
    const taken: Entry[] = [];
    for (const entry of this.#entries.splice(start)) (entry.depth >= depth ? taken : this.#entries).push(entry);
    for (const entry of taken.toReversed()) if (entry.kind === 'undo') entry.callback();
    return async () => {
      for (const entry of taken) {
        try {
          if (entry.kind === 'afterRollback') await entry.callback.call(undefined);
        } catch (error) {
          warn('An afterRollback callback threw', error);
        }
      }
    };
  }
}

/** A function of its own, so that the closure that it makes cannot hold the subject. */
function looseUndo(loose: WeakRef<Callback>, depth: number): Entry {
  return { kind: 'undo', callback: () => loose.deref()?.(), loose, depth };
}

/** Runs what `commit` gave, and then throws if any effect did. */
export async function settle(effects: readonly Effect[]): Promise<void> {
  const failures = await runEffects(effects);
  if (failures.length > 0) throw new AfterCommitError(failures);
}

/** For `afterCommit` outside a transaction, where there is nothing to wait for. */
export async function runAtOnce(effect: Callback): Promise<void> {
  try {
    await effect();
  } catch (error) {
    throw new AfterCommitError([error]);
  }
}

/**
 * A layer calls `afterCommit` only after its inner save, when the layers outside it have already queued their effects
 * of that write. It goes ahead of those, so that the innermost is still first.
 */
function placeOf({ queuedInside }: Effect, effects: readonly Effect[]): number {
  const lastWrite = effects.at(-1)?.cause?.write;
  let place = effects.length;
  for (let cause; (cause = effects[place - 1]?.cause) && cause.write === lastWrite; place--) {
    let around = queuedInside;
    while (around && around !== cause.listener) around = around.outer;
    if (!around) break;
  }
  return place;
}
