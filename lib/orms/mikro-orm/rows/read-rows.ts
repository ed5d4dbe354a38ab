import type { MikroAccess } from '../mikro-access';
import type { Meta, Row } from '../types';
import { keyIn, matchRows } from './keys';

/** SQLite refuses a much longer chain of conditions. */
const KEYS_PER_READ = 300;
const PESSIMISTIC_WRITE = 3;

export interface RowQuery {
  readonly meta: Meta;
  readonly schema: string | undefined;
  readonly fields: readonly string[];
  readonly locks?: boolean;
}

/** For each key, its row or nothing. It asks MikroORM's driver, so no filter, hook, identity map or logger takes part. */
export async function readRows(
  access: MikroAccess,
  { meta, schema, fields, locks }: RowQuery,
  keys: readonly Row[],
): Promise<(Row | undefined)[]> {
  const { context } = access.host.handle;
  const options = {
    ctx: context,
    schema,
    connectionType: 'write',
    fields: [...new Set([...meta.primaryKeys, ...fields])],
    logging: { enabled: false },
    lockMode: locks && context ? PESSIMISTIC_WRITE : undefined,
  };
  const find = (some: readonly Row[]): Promise<Row[]> =>
    access.em.getDriver().find(access.nameOf(meta), { $or: some.map((key) => keyIn(meta, key)) }, options as never);

  const found: (Row | undefined)[] = [];
  for (let start = 0; start < keys.length; start += KEYS_PER_READ) {
    const some = keys.slice(start, start + KEYS_PER_READ);
    const rows = await find(some);
    const matched = some.length === 1 ? [rows[0]] : matchRows(meta, some, rows);
    if (matched) found.push(...matched);
    // Only the database knows which keys it takes for equal, as when it ignores their case.
    else for (const key of some) found.push((await find([key]))[0]);
  }
  return found;
}
