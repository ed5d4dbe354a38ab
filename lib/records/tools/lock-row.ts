import { DEEPEST_SAVEPOINT } from '../../database/transaction';
import type { AssociationRule, AssociationTools, Reflection } from '../association-types';
import { Filter } from '../filters/filter';
import { rowsOf } from '../queries/conditions';
import { type RowLock, wholeTable, withSelect } from '../queries/query-spec';
import { readRecords } from '../queries/read-rows';
import type { RecordState } from '../record-state';
import { copyParentKeys } from '../saving/awaited-parents';
import { inLockOrder } from '../saving/lock-order';
import { mustWait, waitForTurn } from '../saving/record-turn';
import type { AnyRecord } from '../types';

type Values = Record<string, unknown>;

const MOVED = new Error('The row was given another parent while its lock was awaited');

/** See `RecordTools`. */
export async function lockRow(
  form: AnyRecord,
  state: RecordState,
  purpose: RowLock,
  names: readonly string[],
  rule: AssociationRule | undefined,
): Promise<Values | undefined> {
  await turnOf(state);
  if (state.isDestroyed) return undefined;
  // On SQLite, a transaction has had the write lock since it began.
  const rules =
    state.session.dialect === 'postgres' && state.session.current ? [...form.associationRules, rule ?? {}] : [];
  const parents = parentsToUpdate(form, state, purpose, rules);
  // Order matters only between two locks, and a new row has none of its own.
  const row =
    parents.length < (state.isNew ? 2 : 1)
      ? await readOwnRow(state, names, purpose)
      : await lockAfterParents(state, purpose, names, parents);
  // The transaction that held the lock may have written this same object, and may not have undone that in memory yet.
  await turnOf(state);
  return row;
}

async function turnOf(state: RecordState): Promise<void> {
  while (mustWait(state)) await waitForTurn(state);
}

function parentsToUpdate(
  form: AnyRecord,
  state: RecordState,
  purpose: RowLock,
  rules: readonly AssociationRule[],
): AssociationTools[] {
  const updates = rules.flatMap(({ parentUpdates = {} }) => Object.entries(parentUpdates));
  if (updates.length > 0 && purpose === 'save') copyParentKeys(state);
  return updates.flatMap(([name, occasion]) => {
    const association = state.association(name).decoratedFor(form);
    const changed = Object.keys(state.changes);
    const isMoved = linkNames(association.reflection).some((link) => changed.includes(link));
    return purpose === 'destroy' || isMoved || (occasion === 'write' && changed.length > 0) ? [association] : [];
  });
}

async function lockAfterParents(
  state: RecordState,
  purpose: RowLock,
  names: readonly string[],
  associations: readonly AssociationTools[],
): Promise<Values | undefined> {
  const links = associations.flatMap(({ reflection }) => linkNames(reflection));
  const assigned = purpose === 'save' ? Object.keys(state.changes).map((name) => [name, state.record[name]]) : [];
  const parentsOf = (row: Values = {}) =>
    associations.flatMap((each) => each.parentRows(row, { ...row, ...(Object.fromEntries(assigned) as Values) }));

  let row = await readOwnRow(state, links, undefined);
  const attempt = async () => {
    const locked = inLockOrder(parentsOf(row));
    for (const parent of locked) await parent.lock();
    row = await readOwnRow(state, [...names, ...links], purpose);
    if (parentsOf(row).some(({ rowId }) => !locked.some((parent) => parent.rowId === rowId))) throw MOVED;
  };
  for (;;) {
    try {
      await (state.session.current!.depth < DEEPEST_SAVEPOINT ? state.session.transaction(attempt) : attempt());
      return row;
    } catch (error) {
      // Rolling the savepoint back has given its locks up, so that they can be taken in order again.
      if (error !== MOVED) throw error;
    }
  }
}

async function readOwnRow(
  state: RecordState,
  names: readonly string[],
  lock: RowLock | undefined,
): Promise<Values | undefined> {
  const { model, session, isNew } = state;
  if (isNew) return undefined;
  const spec = withSelect({ ...wholeTable(model, Filter.none), conditions: rowsOf([state]), lock }, names);
  const [copy] = await readRecords(session, spec, false);
  return copy && { ...copy.record };
}

function linkNames({ foreignKey, foreignType }: Reflection): string[] {
  return [foreignKey!, foreignType ?? []].flat();
}
