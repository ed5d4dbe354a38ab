import { keyText } from '../../records/columns/attribute';
import { type RecordState, stateOf } from '../../records/record-state';
import { saveOrThrow } from '../../records/saving/save-or-throw';
import type { AnyRecord } from '../../records/types';
import type { DecoratedMembers } from '../has/decorated-members';
import type { Links, Unlinking } from './links';

/** Each link is a row of its own, of which the member knows nothing. */
export abstract class RowLinks implements Links {
  abstract linkSaved(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void>;
  abstract unlink(decorated: DecoratedMembers, records: readonly AnyRecord[], how: Unlinking): Promise<void>;

  mayBeMember(): boolean {
    return true;
  }

  wasStoredApart(): boolean {
    return false;
  }

  isReadyToLink(_owner: RecordState, member: RecordState): boolean {
    return !member.isNew;
  }

  shareInverse(): void {}

  stage(): void {}

  unstage(): void {}

  async link(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    for (const record of records) {
      if (stateOf(record).needsSave) await saveOrThrow(record);
    }
    await this.linkSaved(decorated, records);
  }

  async makeRoom(decorated: DecoratedMembers, successor: RecordState | undefined): Promise<void> {
    // A successor takes over the row that is there.
    if (!successor) await this.releaseAll(decorated, 'destroy');
  }

  async releaseAll(decorated: DecoratedMembers, how: Unlinking): Promise<void> {
    await this.unlink(decorated, await decorated.inDatabase(), how);
  }
}

/** The `keyText` of those `keys` that have a link. `read` gives the keys that the links to some of them hold. */
export async function linkedKeys(
  keys: readonly unknown[],
  read: (keys: readonly unknown[]) => Promise<unknown[]>,
): Promise<Set<string | undefined>> {
  const wanted = new Set(keys.map(keyText));
  const linked = new Set((await read(keys)).map(keyText));
  if ([...linked].every((key) => wanted.has(key))) return linked;
  // A link spells its key in another way, and only the database can say whose it is.
  for (const key of keys) if (!linked.has(keyText(key)) && (await read([key])).length > 0) linked.add(keyText(key));
  return linked;
}
