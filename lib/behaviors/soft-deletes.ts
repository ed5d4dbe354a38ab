import { derivedMethods } from '../decoration/derived-methods';
import type { Traits } from '../decoration/traits';
import type { LayerTyping } from '../decoration/types';
import { recordTools } from '../records/tools/record-tools';
import type { AnyRecord } from '../records/types';
import { atomically } from '../writes/atomically';
import type { NamesIn } from './arguments/typing';

type DeletionName<Args> = Args extends readonly [infer Name extends string] ? NamesIn<Name> : 'deletedAt';

export interface NeedsDeletionTime extends LayerTyping {
  readonly needs: { readonly [Name in DeletionName<this['args']>]: Date | null };
}

/** `restore` runs on the whole decorated record, which has no `#private` fields, so it finds the attribute by this key. */
const ATTRIBUTE = Symbol('the time of deletion');

/** Nothing is assigned yet when the row is locked, so the lock for a save would not take its parents first. */
const AFTER_PARENTS = 'destroy';

/**
 * Makes `destroy` set the time of deletion and save, adds `restore`, and hides the deleted rows from queries. List it
 * before the layers whose `destroy` should still run.
 *
 * @example
 * const invoices = db.repository(Invoice).with(SoftDeletes);
 * const deleted = await invoices.without(SoftDeletes).find(id);
 * await invoices.decorate(deleted).restore();
 */
export class SoftDeletes {
  declare static readonly '~typing': NeedsDeletionTime;
  static readonly '~traits': Traits = {
    needsOwnRecords: true,
    batchable: true,
    where: (attribute: string = 'deletedAt') => ({ [attribute]: null }),
  };
  readonly #record: AnyRecord;
  private readonly [ATTRIBUTE]: string;

  constructor(record: AnyRecord, attribute: string = 'deletedAt') {
    recordTools(record).checkAttribute(attribute);
    this.#record = record;
    this[ATTRIBUTE] = attribute;
  }

  destroy(): Promise<void> {
    const [record, name] = [this.#record, this[ATTRIBUTE]];
    const tools = recordTools(record);
    return atomically(record, async () => {
      // The record may be a stale copy, and a row that is deleted already keeps its time.
      const row = await tools.lockRow(AFTER_PARENTS, [name]);
      if (!row) return record.destroy();
      tools.assignStored(name, row[name]);
      if (row[name] !== null) return;
      tools.assignUntilRollback(name, new Date());
      await record.saveOrThrow({ validate: false });
    });
  }

  /** Clears the time of deletion and saves, through every layer. Gives `false` if the record is now invalid. */
  restore(): Promise<boolean> {
    const record = this as unknown as AnyRecord;
    const name = this[ATTRIBUTE];
    const tools = recordTools(record);
    return atomically(record, async () => {
      const row = await tools.lockRow(AFTER_PARENTS, [name]);
      if (row) tools.assignStored(name, row[name]);
      tools.assignUntilRollback(name, null);
      return record.save();
    });
  }
}

derivedMethods(SoftDeletes, 'restore');
