import { findFrame, Frame } from '../../support/frame';
import { finishing } from '../../support/maybe-promise';
import type { OrmSession } from '../orm-session';
import type { EntityState } from './entity-state';

/** The entities whose layers a call chain is inside: one lone entity, or one batch. */
export class OpenEntities extends Frame<OpenEntities> {
  states: ReadonlyMap<object, EntityState> | undefined;
}

export function whileOpen<Result>(
  session: OrmSession,
  states: ReadonlyMap<object, EntityState>,
  work: () => Promise<Result>,
): Promise<Result> {
  const open = new OpenEntities(session.scope.open);
  open.states = states;
  return finishing(
    () => session.inScope({ open }, work),
    () => ([open.isOver, open.states] = [true, undefined]),
  );
}

export function findOpen(open: OpenEntities | undefined, entity: object): EntityState | undefined {
  return findFrame(open, ({ states }) => states!.has(entity))?.states!.get(entity);
}
