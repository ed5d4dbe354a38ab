import type { AssociationRule, ParentRow, Reflection } from '../association-types';
import { type RowLock, wholeTable, withSelect } from '../queries/query-spec';
import { readByKey } from '../queries/read-rows';
import type { RecordState } from '../record-state';
import { copyParentKeys } from '../saving/awaited-parents';
import { mustWait, waitForTurn } from '../saving/record-turn';
import type { AnyRecord } from '../types';

type Values = Record<string, unknown>;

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
  const hasRowLocks = state.session.dialect === 'postgres';
  if (hasRowLocks) await lockParents(form, state, purpose, [...form.associationRules, rule ?? {}]);
  if (state.isNew) return undefined;
  const row = await readOwnRow(state, names, purpose);
  // The lock may have come from a transaction that wrote this very record, and has yet to undo that in memory.
  await turnOf(state);
  return row;
}

async function turnOf(state: RecordState): Promise<void> {
  while (mustWait(state)) await waitForTurn(state);
}

async function lockParents(
  form: AnyRecord,
  state: RecordState,
  purpose: RowLock,
  rules: readonly AssociationRule[],
): Promise<void> {
  if (purpose === 'save') copyParentKeys(state);
  const changed = purpose === 'save' ? state.changedAttributes().map(({ name }) => name) : [];
  const associations = rules.flatMap(({ parentUpdates = {} }) =>
    Object.entries(parentUpdates).flatMap(([name, occasion]) => {
      const association = state.association(name).decoratedFor(form);
      const isMoved = linkNames(association.reflection).some((link) => changed.includes(link));
      return purpose === 'destroy' || isMoved || (occasion === 'write' && changed.length > 0) ? [association] : [];
    }),
  );
  // A new row has no lock to take out of turn.
  if (associations.length < (state.isNew ? 2 : 1)) return;

  const names = associations.flatMap(({ reflection }) => linkNames(reflection));
  const before = (state.isNew ? undefined : await readOwnRow(state, names, undefined)) ?? {};
  const after = { ...before, ...Object.fromEntries(changed.map((name) => [name, state.record[name]])) };
  const parents = associations.flatMap((association) => association.parentRows(before, after));
  for (const parent of inLockOrder(parents)) await parent.lock();
}

async function readOwnRow(
  state: RecordState,
  names: readonly string[],
  lock: RowLock | undefined,
): Promise<Values | undefined> {
  const { model, session } = state;
  const spec = withSelect({ ...wholeTable(model), lock }, names);
  const [copy] = await readByKey(session, spec, state.storedValue(model.key));
  return copy && { ...copy.record };
}

function linkNames({ foreignKey, foreignType }: Reflection): string[] {
  return [foreignKey!, foreignType ?? []].flat();
}

/** Each row once, in an order that is the same in every process. */
export function inLockOrder<Row extends Pick<ParentRow, 'rowId'>>(rows: readonly Row[]): Row[] {
  const distinct = new Map(rows.map((row) => [row.rowId, row]));
  return [...distinct.keys()].sort().map((rowId) => distinct.get(rowId)!);
}
