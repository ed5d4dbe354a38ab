import type { MaybePromise } from '../support/maybe-promise';
import { sharedByBuilds } from '../support/shared-by-builds';
import { hasMethod } from '../support/type-tests';
import type { Attachment } from './attachments';
import type { Backlog } from './backlog';
import { apartFromCall, currentScope } from './call-context';
import type { RecordWrite } from './types';
import type { Transactions } from './writer';

const clock = sharedByBuilds('clock', () => ({ ticks: 0 }));

/** Orders writes and effects against each other. */
export function tick(): number {
  return ++clock.ticks;
}

/** What `withEffect` knows of an effect, and `afterCommit` does not. */
export interface Cause {
  readonly write: RecordWrite;
  readonly listener: Attachment;
  /** Where it waits, once its write is committed, behind the effects that must start before it: its record's, then its call's. */
  readonly backlogs: readonly Backlog<Effect>[];
}

/** Work to do once, after a commit. */
export class Effect {
  readonly queuedAt = tick();
  isStarted = false;
  running: Promise<unknown> | undefined;
  failure: { readonly error: unknown } | undefined;

  constructor(
    readonly callback: () => unknown,
    private readonly session: Transactions,
    readonly cause?: Cause,
    /** For one with no cause: the calls that it was queued inside. */
    readonly queuedInside = cause ? undefined : currentScope().attachment,
  ) {}

  markCommitted(): void {
    for (const backlog of this.cause?.backlogs ?? []) backlog.add(this);
  }

  /** The oldest committed effect that has not started, among those of the same record or the same call. */
  get firstDue(): Effect {
    let first: Effect = this;
    for (const { first: oldest } of this.cause?.backlogs ?? [])
      if (oldest && oldest.queuedAt < first.queuedAt) first = oldest;
    return first;
  }

  start(): void {
    this.isStarted = true;
    try {
      const result = apartFromCall(() => this.session.runEffect(this));
      if (hasMethod(result, 'then')) this.running = Promise.resolve(result);
    } catch (error) {
      this.failure = { error };
    }
  }
}

/**
 * Runs committed effects one after another, and gives what they threw. It first starts any that are due before
 * them, but never waits for another caller's, which could in turn be waiting for this caller.
 */
export function runEffects(effects: readonly Effect[]): MaybePromise<unknown[]> {
  let index = 0;
  const proceed = (): Effect | undefined => {
    for (; index < effects.length; index++) {
      const awaited = startDue(effects[index]!, effects);
      if (awaited) return awaited;
    }
    return undefined;
  };
  const first = proceed();
  return first ? awaitEach(first, proceed).then(() => failuresOf(effects)) : failuresOf(effects);
}

/** Starts what is due, up to `effect`, and stops at one that must be awaited. Synchronous effects thus cost no promise. */
function startDue(effect: Effect, effects: readonly Effect[]): Effect | undefined {
  for (let due = effect.firstDue; !due.isStarted; due = effect.firstDue) {
    due.start();
    if (!due.running) continue;
    if (due.cause?.backlogs.at(-1) === effect.cause?.backlogs.at(-1) || effects.includes(due)) return due;
    // Its own caller will wait for it, and hear of its failure.
    due.running.catch(() => undefined);
  }
  return effect.running && effect;
}

async function awaitEach(first: Effect, next: () => Effect | undefined): Promise<void> {
  for (let effect: Effect | undefined = first; effect; effect = next()) {
    try {
      await effect.running;
    } catch (error) {
      effect.failure = { error };
    }
    effect.running = undefined;
  }
}

function failuresOf(effects: readonly Effect[]): unknown[] {
  return effects.filter(({ failure }) => failure).map(({ failure }) => failure!.error);
}
