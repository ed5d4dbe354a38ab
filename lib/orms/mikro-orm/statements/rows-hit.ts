import { BedeckError } from '../../../errors/bedeck-error';
import { dialectOf } from '../dialect-of';
import type { MikroAccess } from '../mikro-access';
import { matchRows } from '../rows/keys';
import { readRows } from '../rows/read-rows';
import type { ChangeSet, Meta, Row } from '../types';
import { addingToDelete, type StatementResult } from './watch-statements';

type Send = () => Promise<StatementResult>;

/** What a statement gave, and for each of its change sets, whether it found the row. Nothing stands for all of them. */
export type Outcome = readonly [result: StatementResult, hits?: readonly unknown[] | undefined];

/** Sends one UPDATE. A row that it has missed is gone, or has another version, so the ones that it returns are asked first. */
export async function sendUpdate(access: MikroAccess, changeSets: readonly ChangeSet[], send: Send): Promise<Outcome> {
  const result = await send();
  if (!isPartial(result, changeSets)) return allOrNone(result);
  const keys = changeSets.map((changeSet) => ({ ...changeSet.getPrimaryKey(true), ...changeSet.payload }));
  return [result, returnedRows(access, changeSets[0]!.meta, keys, result) ?? (await find(access, changeSets, keys))];
}

/** Sends one DELETE. Afterwards no read could tell its rows from those that were gone already. */
export async function sendDelete(access: MikroAccess, changeSets: readonly ChangeSet[], send: Send): Promise<Outcome> {
  if (changeSets.length === 1) return allOrNone(await send());
  const { meta } = changeSets[0]!;
  const keys = () => changeSets.map((changeSet) => changeSet.getPrimaryKey(true) ?? {});
  const platform = access.em.getPlatform();
  if (dialectOf(platform) !== 'postgres') {
    const found = await find(access, changeSets, keys(), true);
    return [await send(), found];
  }
  const columns = meta.getPrimaryProps().flatMap(({ fieldNames }) => fieldNames);
  const clause = ` returning ${[...new Set(columns)].map((name) => platform.quoteIdentifier(name)).join(', ')}`;
  const result = await addingToDelete(clause, send);
  if (!isPartial(result, changeSets)) return allOrNone(result);
  const hits = returnedRows(access, meta, keys(), result);
  if (hits) return [result, hits];
  throw new BedeckError(
    'INVALID_ARGUMENT',
    `Some of the ${meta.className} rows that this flush removes were gone already, and Bedeck cannot tell which, because ` +
      'the database gives their keys in another form than the entities have. Remove them in separate flushes.',
  );
}

export function allOrNone(result: StatementResult): Outcome {
  return [result, result.affectedRows === 0 ? [] : undefined];
}

function isPartial({ affectedRows = 0 }: StatementResult, changeSets: readonly ChangeSet[]): boolean {
  return affectedRows > 0 && affectedRows < changeSets.length;
}

function returnedRows(access: MikroAccess, meta: Meta, keys: Row[], result: StatementResult): unknown[] | undefined {
  if (!result.rows || result.rows.length !== result.affectedRows) return undefined;
  const rows = result.rows.map((row) => access.em.getDriver().mapResult({ ...row }, meta) as Row);
  return matchRows(meta, keys, rows);
}

function find(access: MikroAccess, changeSets: readonly ChangeSet[], keys: Row[], locks = false): Promise<unknown[]> {
  const { entity, meta } = changeSets[0]!;
  return readRows(access, { meta: meta.root, schema: entity.__helper.getSchema(), fields: [], locks }, keys);
}
