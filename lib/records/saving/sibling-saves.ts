import { andThen, type MaybePromise } from '../../support/maybe-promise';
import type { AssociationTools, BatchedSave, Batching } from '../association-types';
import type { DatabaseSession } from '../database';
import { stateOf } from '../record-state';
import type { AnyRecord } from '../types';
import { isBlindToSiblings, isPlainTable } from './batch-rules';
import { WriteBatch } from './write-batch';

/** Gives the member at a position, or nothing if that one is not to be saved. */
type MemberAt = (index: number) => AnyRecord | undefined;

/** Saves a collection's members in order. New ones that follow each other share a batch where `batching` allows. */
export class SiblingSaves {
  readonly #session: DatabaseSession;
  readonly #memberAt: MemberAt;
  readonly #batching: Batching | undefined;

  constructor(session: DatabaseSession, memberAt: MemberAt, batching: Batching | undefined) {
    this.#session = session;
    this.#memberAt = memberAt;
    this.#batching = batching;
  }

  async run(count: number, saveAlone: Parameters<AssociationTools['flush']>[0]): Promise<void> {
    let undoneUpTo = 0;
    for (let index = 0; index < count;) {
      const record = this.#memberAt(index);
      const offer = index < undoneUpTo ? undefined : this.#offer(record, index);
      const first = offer instanceof Promise ? await offer : offer;
      if (first) {
        const saves = [first];
        if (await this.#saveBatch(saves, index)) index += saves.length;
        else undoneUpTo = index + saves.length;
        continue;
      }
      const saving = record && saveAlone(record, index);
      if (saving) await saving;
      index++;
    }
  }

  /** Each member is asked only when its turn comes, since an earlier save may have changed it. */
  #offer(record: AnyRecord | undefined, index: number): MaybePromise<BatchedSave | undefined> {
    const batching = this.#batching;
    if (!record || !batching || !stateOf(record).isNew) return undefined;
    if (batching.isForced) return batching.join(record, index);
    if (!isBlindToSiblings(record)) return undefined;
    return andThen(isPlainTable(this.#session, stateOf(record).model.table), (isPlain) => {
      const save = isPlain ? batching.join(record, index) : undefined;
      // The caller may have given the member more layers.
      return save && (save.record === record || isBlindToSiblings(save.record)) ? save : undefined;
    });
  }

  /** Gives `false` if the batch was undone, and its members are to be saved one by one. */
  async #saveBatch(saves: BatchedSave[], start: number): Promise<boolean> {
    const { isForced, rollsBackOnError } = this.#batching!;
    const gather = () => this.#gather(saves, start);
    try {
      await (rollsBackOnError ? gather() : this.#session.transaction(gather));
      return true;
    } catch (error) {
      if (rollsBackOnError || isForced) throw error;
      // Whoever catches the error must find the rows that single saves would have left.
      for (const save of saves) save.forget?.();
      return false;
    }
  }

  /** `saves` starts with the first member's, and gains that of each member which joins. */
  async #gather(saves: BatchedSave[], start: number): Promise<void> {
    const batch = new WriteBatch(this.#session, this.#batching!.isForced === true);
    try {
      for (const save of saves) {
        await batch.add(save);
        const offer = this.#offer(this.#memberAt(start + saves.length), start + saves.length);
        const next = offer instanceof Promise ? await offer : offer;
        if (next) saves.push(next);
      }
      await batch.finish();
    } catch (error) {
      await batch.abandon(error);
      throw error;
    }
  }
}
