import { derivedMethods } from '../../decoration/derived-methods';
import { BedeckError } from '../../errors/bedeck-error';
import { isObject } from '../../errors/checks';
import { RecordNotFound } from '../../errors/record-errors';
import { keyText } from '../../records/columns/attribute';
import { isOneOf } from '../../records/queries/conditions';
import { wholeTable } from '../../records/queries/query-spec';
import { readRecords } from '../../records/queries/read-rows';
import { BULK_WRITES, defineMethod, DELEGATED_QUERIES, subclassPerModel } from '../../records/queries/scopes';
import { stateOf } from '../../records/record-state';
import { saveOrThrow } from '../../records/saving/save-or-throw';
import type { AnyRecord } from '../../records/types';
import { describeValue, listNames } from '../../support/wording';
import { unlessInvalid } from '../decorated-association';
import type { CollectionView } from '../has/decorated-collection';
import { distinct } from '../has/decorated-members';
import { identityOf } from '../links/foreign-key';
import { ProxyBase, VIEW } from './base-proxy';

/** More arguments than this could overflow the stack on their way through the proxy's decorators. */
const ARGUMENTS_PER_CALL = 5000;

/** Implements the `Collection` type. */
export class CollectionProxy extends ProxyBase<CollectionView> {
  get target(): AnyRecord[] {
    this[VIEW].assertLoaded();
    return this[VIEW].inMemory();
  }

  async all(): Promise<AnyRecord[]> {
    await this[VIEW].load();
    return this[VIEW].inMemory();
  }

  async first(): Promise<AnyRecord | null> {
    return this.#at('first');
  }

  async last(): Promise<AnyRecord | null> {
    return this.#at('last');
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<AnyRecord> {
    yield* this.#answersFromCache() ? await this.all() : this[VIEW].query();
  }

  async ids(): Promise<unknown[]> {
    const view = this[VIEW];
    const { key } = view.reflection.targetModel;
    if (!this.#answersFromCache()) return view.query().pluck(key.name);
    await view.load();
    return view.association.current().flatMap(({ state }) => (state.isNew ? [] : [state.storedValue(key)]));
  }

  async size(): Promise<number> {
    const view = this[VIEW];
    if (this.isLoaded) return view.association.current().length;
    return (view.counted ?? (await view.query().count())) + view.association.unlinked().length;
  }

  async isEmpty(): Promise<boolean> {
    const view = this[VIEW];
    if (this.isLoaded) return view.at('first') === null;
    if (view.counted !== undefined) return (await this.size()) === 0;
    return view.association.unlinked().length === 0 && !(await view.query().exists());
  }

  async reload(): Promise<this> {
    this[VIEW].association.reset();
    await this[VIEW].load();
    return this;
  }

  build(attributes: object = {}): AnyRecord {
    return this[VIEW].build(attributes);
  }

  add(...records: AnyRecord[]): Promise<void> {
    return this[VIEW].add(records);
  }

  remove(...records: AnyRecord[]): Promise<void> {
    return this[VIEW].remove(records, this[VIEW].unlinking);
  }

  destroy(...records: AnyRecord[]): Promise<void> {
    return this[VIEW].remove(records, 'destroy');
  }

  markForDestruction(record: AnyRecord): void {
    this[VIEW].markForDestruction(record);
  }

  async create(attributes: object = {}): Promise<AnyRecord> {
    const record = this[VIEW].present(this[VIEW].make(attributes).record);
    return unlessInvalid(record, saveAndAdd(this, record));
  }

  async createOrThrow(attributes: object = {}): Promise<AnyRecord> {
    const record = this[VIEW].present(this[VIEW].make(attributes).record);
    await saveAndAdd(this, record);
    return record;
  }

  clear(): Promise<void> {
    return this.replace([]);
  }

  async replace(records: Iterable<AnyRecord>): Promise<void> {
    const view = this[VIEW];
    view.assertWritable();
    const given = toArray(records, `${view.reflection.label}.replace`);
    const wanted = new Set(given.map((record) => identityOf(view.checkLinkable(record))));
    await view.atomically(async () => {
      // The cache may have missed what others have added or removed.
      if (!view.owner.isNew) await view.refresh();
      const present = distinct(view.inMemory());
      const linked = view.association
        .current()
        .filter((member) => view.owner.isNew || !view.association.isUnlinked(member));
      const kept = new Set(linked.map(({ state }) => identityOf(state)));
      await inChunks(
        present.filter((record) => !wanted.has(identityOf(stateOf(record)))),
        (chunk) => this.remove(...chunk),
      );
      await inChunks(
        distinct(given).filter((record) => !kept.has(identityOf(stateOf(record)))),
        (chunk) => this.add(...chunk),
      );
    });
  }

  async setIds(ids: Iterable<unknown>): Promise<void> {
    const view = this[VIEW];
    view.assertWritable();
    const { targetModel: model, label } = view.reflection;
    const keys = toArray(ids, `${label}.setIds`);
    await view.atomically(async () => {
      const states = await readRecords(view.owner.store, {
        ...wholeTable(model),
        conditions: [isOneOf(model.key, keys)],
      });
      const found = new Map<unknown, AnyRecord>(states.map((state) => [identityOf(state), state.record]));
      const missing = keys.filter((key) => !found.has(keyText(key)));
      if (missing.length > 0) {
        throw new RecordNotFound(
          `No ${model.name} has the ${model.key.name} ${listNames(missing.slice(0, 10).map(describeValue))}, so ${label} was left as it was.`,
        );
      }
      await this.replace(keys.map((key) => found.get(keyText(key))!));
    });
  }

  async #at(end: 'first' | 'last'): Promise<AnyRecord | null> {
    if (!this.#answersFromCache()) return this[VIEW].query()[end]();
    await this[VIEW].load();
    return this[VIEW].at(end);
  }

  #answersFromCache(): boolean {
    return this.isLoaded || this[VIEW].association.unlinked().length > 0;
  }
}

derivedMethods(CollectionProxy, 'create', 'createOrThrow', 'clear', 'replace', 'setIds');

/** Where a link is a row of its own, the record is saved first, so that custom link SQL in `add` has its key. */
async function saveAndAdd(collection: CollectionProxy, record: AnyRecord): Promise<void> {
  const view = collection[VIEW];
  const { through, joinTable } = view.reflection;
  if (view.owner.isNew || !(through ?? joinTable)) return collection.add(record);
  await view.atomically(() => saveOrThrow(record).then(() => collection.add(record)));
}

function delegate(name: string) {
  return function (this: CollectionProxy, ...args: unknown[]): unknown {
    return (this[VIEW].query() as unknown as Record<string, (...args: unknown[]) => unknown>)[name]!(...args);
  };
}

for (const name of DELEGATED_QUERIES) defineMethod(CollectionProxy, name, delegate(name));
for (const name of BULK_WRITES) {
  const write = delegate(name);
  defineMethod(CollectionProxy, name, async function (this: CollectionProxy, ...args: unknown[]) {
    const count = await write.apply(this, args);
    this[VIEW].association.unload();
    return count;
  });
}

export const collectionClass = subclassPerModel(CollectionProxy, (_model, name) => delegate(name));

export async function inChunks(
  records: readonly AnyRecord[],
  call: (chunk: AnyRecord[]) => Promise<void>,
): Promise<void> {
  for (let start = 0; start < records.length; start += ARGUMENTS_PER_CALL)
    await call(records.slice(start, start + ARGUMENTS_PER_CALL));
}

function toArray<Item>(items: Iterable<Item>, caller: string): Item[] {
  if (isObject(items) && Symbol.iterator in items) return [...items];
  throw new BedeckError('INVALID_ARGUMENT', `${caller} expects an array. Got ${describeValue(items)}.`);
}
