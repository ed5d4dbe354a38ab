import { finishing } from '../../support/maybe-promise';
import type { OrmSession } from '../orm-session';
import type { EntityState } from './entity-state';

/** The entities whose layers a call chain is inside. Each link is one lone entity, or one batch. */
export interface OpenEntities {
  states: ReadonlyMap<object, EntityState> | undefined;
  readonly outer: OpenEntities | undefined;
}

export function whileOpen<Result>(
  session: OrmSession,
  states: ReadonlyMap<object, EntityState>,
  work: () => Promise<Result>,
): Promise<Result> {
  // Saves that start one another from timers would otherwise make a list with no end.
  let outer = session.scope.open;
  while (outer && !outer.states) outer = outer.outer;
  const open: OpenEntities = { states, outer };
  return finishing(
    () => session.inScope({ open }, work),
    () => (open.states = undefined),
  );
}

export function findOpen(open: OpenEntities | undefined, entity: object): EntityState | undefined {
  for (let each = open; each; each = each.outer) {
    const state = each.states?.get(entity);
    if (state) return state;
  }
  return undefined;
}
