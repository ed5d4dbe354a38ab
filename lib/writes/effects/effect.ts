import type { MaybePromise } from '../../support/maybe-promise';
import { sharedByBuilds } from '../../support/shared-by-builds';
import { hasMethod } from '../../support/type-tests';
import { Backlog } from './backlog';
import { apartFromCall, currentScope } from '../calls/call-context';
import type { EffectListener } from './effect-listener';
import type { RecordWrite } from '../types';
import type { Transactions } from '../writer';

const clock = sharedByBuilds('clock', () => ({ ticks: 0 }));

/** Orders writes and effects against each other. */
export function tick(): number {
  return ++clock.ticks;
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
    /** What `withEffect` knows of an effect, and `afterCommit` does not. */
    readonly cause?: { readonly write: RecordWrite; readonly listener: EffectListener },
    /** For one with no cause: the calls that it was queued inside. */
    readonly queuedInside = cause ? undefined : currentScope().attachment,
  ) {}

  /** From now on it waits behind the older effects of its record and of its call. */
  markCommitted(): void {
    if (!this.cause) return;
    (this.cause.listener.writer.backlog ??= new Backlog()).add(this);
    this.cause.listener.callBacklog.add(this);
  }

  /** The oldest committed effect that has not started, among those of the same record or the same call. */
  get firstDue(): Effect {
    const listener = this.cause?.listener;
    return older(older(this, listener?.writer.backlog?.first), listener?.callBacklog.first);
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
  for (let index = 0; index < effects.length; index++) {
    const awaited = startDue(effects[index]!, effects);
    if (awaited) return awaitRest(effects, index, awaited);
  }
  return failuresOf(effects);
}

/** Starts what is due, up to `effect`, and stops at one that must be awaited. Synchronous effects thus cost no promise. */
function startDue(effect: Effect, effects: readonly Effect[]): Effect | undefined {
  for (let due = effect.firstDue; !due.isStarted; due = effect.firstDue) {
    due.start();
    if (!due.running) continue;
    if (due.cause?.listener.callBacklog === effect.cause?.listener.callBacklog || effects.includes(due)) return due;
    // Its own caller will wait for it, and hear of its failure.
    due.running.catch(() => undefined);
  }
  return effect.running && effect;
}

async function awaitRest(effects: readonly Effect[], index: number, awaited: Effect | undefined): Promise<unknown[]> {
  while (awaited) {
    try {
      await awaited.running;
    } catch (error) {
      awaited.failure = { error };
    }
    awaited.running = undefined;
    while (index < effects.length && !(awaited = startDue(effects[index]!, effects))) index++;
  }
  return failuresOf(effects);
}

const older = (effect: Effect, other?: Effect) => (other && other.queuedAt < effect.queuedAt ? other : effect);

function failuresOf(effects: readonly Effect[]): unknown[] {
  const failures: unknown[] = [];
  for (const { failure } of effects) if (failure) failures.push(failure.error);
  return failures;
}
