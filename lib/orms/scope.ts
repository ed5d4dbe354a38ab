import type { Backlog } from '../writes/effects/backlog';
import type { Effect } from '../writes/effects/effect';
import type { Batch } from './layers/batch';
import type { OpenEntities } from './layers/open-entities';
import type { Turn } from './transactions/turns';
import type { NativeOptions } from './types';

/** What one call chain knows of one adapter. A call that changes any of it runs its work under a changed copy. */
export interface Scope {
  readonly handle: unknown;
  /** Whether the handle was in a transaction when the chain took it. */
  readonly wasInTransaction: boolean;
  /** Whether the chain is inside one of Bedeck's own nested transactions. */
  readonly isInSavepoint: boolean;
  readonly turn: Turn | undefined;
  /** The batch whose layers, or whose driver, this chain is. */
  readonly batch: Batch | undefined;
  readonly open: OpenEntities | undefined;
  readonly nativeOptions: NativeOptions | undefined;
  /** Where a commit leaves its effects, for the call that it is part of. */
  readonly effects: WaitingEffects | undefined;
}

export interface WaitingEffects {
  readonly list: Effect[];
  /** A hook may write during the call, and the effects of that must not overtake those of earlier writes. */
  readonly backlog: Backlog<Effect>;
  isOver: boolean;
}

export function scopeOutside(handle: unknown): Scope {
  return {
    handle,
    wasInTransaction: false,
    isInSavepoint: false,
    turn: undefined,
    batch: undefined,
    open: undefined,
    nativeOptions: undefined,
    effects: undefined,
  };
}

/** Several are made for each write. Naming the members gives them all one shape, and is several times as quick as a spread. */
export function changedScope(scope: Scope, changes: Partial<Scope>): Scope {
  const { handle, wasInTransaction, isInSavepoint, turn, batch, open, nativeOptions, effects } = scope;
  return Object.assign({ handle, wasInTransaction, isInSavepoint, turn, batch, open, nativeOptions, effects }, changes);
}
