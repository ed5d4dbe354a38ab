import type { Singular } from '../../records/association-proxies';
import type { AssociationTools } from '../../records/association-types';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import type { Visit } from './autosave-run';

/** Of new records that name each other, one must be inserted without the other's key, and get it afterwards. */
export class CycleBreaks {
  /** Those that this record is saved without. */
  readonly parents: [AssociationTools, AnyRecord][] = [];
  /** Once the record is stored: writes the keys of those parents. */
  saveKeys: (() => Promise<boolean>) | undefined;

  constructor(private readonly visit: Visit) {}

  get exist(): boolean {
    return this.parents.length > 0;
  }

  /** Sets a parent aside, if it cannot be inserted yet and its key may be null. Gives nothing otherwise. */
  breakAt(association: AssociationTools, parent: AnyRecord): Promise<void> | undefined {
    const { bare } = recordTools(parent);
    if (this.visit.tools.requiredParents().includes(bare) || !this.#mustWait(bare)) return undefined;
    this.parents.push([association, parent]);
    return this.#set(association, null);
  }

  async saveWithoutParents(save: () => Promise<boolean>): Promise<boolean> {
    this.saveKeys = (await this.visit.tools.saveInTwoParts(save)) || undefined;
    return this.saveKeys !== undefined;
  }

  async restoreParents(): Promise<void> {
    for (const [association, parent] of this.parents) await this.#set(association, parent);
  }

  /** Whether a new record's insert has to come after that of one which is under way. */
  #mustWait(parent: AnyRecord): boolean {
    const needed = new Set([parent]);
    for (const record of needed) {
      if (record.isNew && this.visit.run.isUnderWay(record)) return true;
      for (const required of recordTools(record).requiredParents()) needed.add(required);
    }
    return false;
  }

  #set({ reflection }: AssociationTools, parent: AnyRecord | null): Promise<void> {
    return (Reflect.get(this.visit.tools.bare, reflection.name) as Singular<AnyRecord>).set(parent);
  }
}
