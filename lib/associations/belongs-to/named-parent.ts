import type { ParentRow } from '../../records/association-types';
import { type Attribute, keyText } from '../../records/columns/attribute';
import { Filter } from '../../records/filters/filter';
import type { ModelInfo } from '../../records/model/model-info';
import { updateAll } from '../../records/queries/bulk-writes';
import { type Condition, equals } from '../../records/queries/conditions';
import { type QuerySpec, wholeTable } from '../../records/queries/query-spec';
import { readColumns } from '../../records/queries/read-rows';
import type { RecordState } from '../../records/record-state';
import { batchIn } from '../../records/saving/write-batch';
import type { Values } from '../decorated-association';
import { addToCounter } from '../links/direct-writes';
import type { BelongsToAssociation } from './belongs-to-association';

export class NamedParent implements ParentRow {
  readonly rowId: string;
  readonly #row: QuerySpec;

  constructor(
    private readonly association: BelongsToAssociation,
    private readonly model: ModelInfo,
    private readonly primaryKey: Attribute,
    private readonly key: unknown,
    /** Another tenant's row must not be written. One that is merely hidden, as a deleted one is, keeps its counters right. */
    confines: readonly Condition[],
  ) {
    this.rowId = model.key.rowIdOf(keyText(key)!) + (primaryKey === model.key.single ? '' : ` ${primaryKey.column}`);
    this.#row = { ...wholeTable(model, Filter.none), conditions: [equals(primaryKey, key), ...confines] };
  }

  async lock(): Promise<void> {
    await readColumns(this.association.owner.session, { ...this.#row, lock: 'save' }, [this.primaryKey]);
  }

  async update(attributes: Values): Promise<void> {
    if ((await updateAll(this.association.owner.session, this.#row, attributes, false)) === 0) return;
    for (const parent of this.#loaded()) {
      for (const [name, value] of Object.entries(attributes)) parent.assignStored(parent.model.attribute(name), value);
    }
  }

  async increment(counter: string, by: number): Promise<void> {
    const { session } = this.association.owner;
    const apply = (total: number, copies: RecordState[]) => addToCounter(session, this.#row, counter, total, copies);
    const batch = batchIn(session);
    if (batch && (await batch.mayGather(this.model.table)))
      batch.increment(this.rowId, counter, by, this.#loaded(), apply);
    else await apply(by, this.#loaded());
  }

  #loaded(): RecordState[] {
    const { model, primaryKey, key } = this;
    const isThisRow = (parent: RecordState) =>
      parent.model.is(model) && keyText(parent.storedValue(primaryKey)) === keyText(key);
    return this.association.cached().filter(isThisRow);
  }
}
