import type { AnyRecord } from '../records/types';

const NOT_SAVED = new Error('A save gave false');

/** Runs a save in a transaction, and rolls that back if it gives `false`: not saved means nothing written. */
export async function saveAtomically(
  { database }: Pick<AnyRecord, 'database'>,
  save: () => Promise<boolean>,
): Promise<boolean> {
  try {
    return await database.transaction(async () => {
      if (await save()) return true;
      throw NOT_SAVED;
    });
  } catch (error) {
    if (error === NOT_SAVED) return false;
    throw error;
  }
}
