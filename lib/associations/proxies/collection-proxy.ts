import { derivedMethods } from '../../decoration/derived-methods';
import { invalidArgument } from '../../errors/checks';
import { RecordNotFound } from '../../errors/record-errors';
import { identityOf } from '../../records/model/primary-key';
import { readByKeys } from '../../records/queries/read-rows';
import {
  BULK_WRITES,
  defineMethod,
  DELEGATED_QUERIES,
  LATER_QUERIES,
  LATER_WRITES,
  subclassPerModel,
} from '../../records/queries/scopes';
import { stateOf } from '../../records/record-state';
import { saveOrThrow } from '../../records/saving/save-or-throw';
import type { AnyRecord } from '../../records/types';
import { isObject } from '../../support/type-tests';
import { describeValue, listNames } from '../../support/wording';
import { unlessInvalid } from '../decorated-association';
import type { DecoratedCollection } from '../has/decorated-collection';
import { distinct } from '../has/decorated-members';
import { BaseProxy, DECORATED, LOADED } from './base-proxy';

/** More arguments than this could overflow the stack on their way through the proxy's decorators. */
const ARGUMENTS_PER_CALL = 5000;

/** Implements the `Collection` type. */
export class CollectionProxy extends BaseProxy<DecoratedCollection> {
  get target(): AnyRecord[] {
    return this[LOADED]!;
  }

  async all(): Promise<AnyRecord[]> {
    await this[DECORATED].load();
    return this[DECORATED].shown();
  }

  async first(): Promise<AnyRecord | null> {
    return this.#at('first');
  }

  async last(): Promise<AnyRecord | null> {
    return this.#at('last');
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<AnyRecord> {
    yield* this.#answersFromCache() ? await this.all() : this[DECORATED].query();
  }

  async ids(): Promise<unknown[]> {
    const decorated = this[DECORATED];
    const { key } = decorated.reflection.targetModel;
    if (key.attributes.length === 0) key.requireSingle(`${decorated.reflection.label}.ids`, 'Use pluck.');
    if (!this.#answersFromCache()) {
      const query = decorated.query();
      return key.single
        ? query.pluck(key.single.name)
        : (await query.select().all()).map((each) => key.valueOf(stateOf(each)));
    }
    await decorated.load();
    return decorated.association
      .shownUnder(decorated.filter)
      .flatMap(({ state }) => (state.isNew ? [] : [key.valueOf(state)]));
  }

  async size(): Promise<number> {
    const decorated = this[DECORATED];
    if (this.isLoaded) return decorated.association.shownUnder(decorated.filter).length;
    return (decorated.counted ?? (await decorated.query().count())) + decorated.association.unlinked().length;
  }

  async isEmpty(): Promise<boolean> {
    const decorated = this[DECORATED];
    if (this.isLoaded) return decorated.at('first') === null;
    if (decorated.counted !== undefined) return (await this.size()) === 0;
    return decorated.association.unlinked().length === 0 && !(await decorated.query().exists());
  }

  async reload(): Promise<this> {
    this[DECORATED].association.reset();
    await this[DECORATED].load();
    return this;
  }

  build(attributes: object = {}): AnyRecord {
    return this[DECORATED].build(attributes);
  }

  add(...records: AnyRecord[]): Promise<void> {
    return this[DECORATED].add(records);
  }

  remove(...records: AnyRecord[]): Promise<void> {
    return this[DECORATED].remove(records, this[DECORATED].unlinking);
  }

  destroy(...records: AnyRecord[]): Promise<void> {
    return this[DECORATED].remove(records, 'destroy');
  }

  markForDestruction(record: AnyRecord): void {
    this[DECORATED].markForDestruction(record);
  }

  isMarkedForDestruction(record: AnyRecord): boolean {
    this[DECORATED].check(record);
    return this[DECORATED].isMarked(record);
  }

  async create(attributes: object = {}): Promise<AnyRecord> {
    const record = this[DECORATED].makeDecorated(attributes);
    return unlessInvalid(record, saveAndAdd(this, record));
  }

  async createOrThrow(attributes: object = {}): Promise<AnyRecord> {
    const record = this[DECORATED].makeDecorated(attributes);
    await saveAndAdd(this, record);
    return record;
  }

  clear(): Promise<void> {
    return this.replace([]);
  }

  async replace(records: Iterable<AnyRecord>): Promise<void> {
    const decorated = this[DECORATED];
    decorated.assertWritable();
    const given = toArray(records, `${decorated.reflection.label}.replace`);
    const wanted = new Set(given.map((record) => identityOf(decorated.checkLinkable(record))));
    await decorated.runCommand(async () => {
      // The cache may have missed what others have added or removed.
      if (!decorated.owner.isNew) await decorated.refresh();
      const members = distinct(decorated.shown());
      const linked = decorated.association
        .shownUnder(decorated.filter)
        .filter((member) => decorated.owner.isNew || !decorated.association.isUnlinked(member));
      const kept = new Set(linked.map(({ state }) => identityOf(state)));
      await inChunks(
        members.filter((record) => !wanted.has(identityOf(stateOf(record)))),
        (chunk) => this.remove(...chunk),
      );
      await inChunks(
        distinct(given).filter((record) => !kept.has(identityOf(stateOf(record)))),
        (chunk) => this.add(...chunk),
      );
    });
  }

  async setIds(ids: Iterable<unknown>): Promise<void> {
    const decorated = this[DECORATED];
    decorated.assertWritable();
    const { targetModel: model, label } = decorated.reflection;
    const keys = toArray(ids, `${label}.setIds`);
    await decorated.runCommand(async () => {
      const found = await readByKeys(decorated.owner.session, model, decorated.filter, keys);
      const missing = keys.filter((_key, index) => !found[index]);
      if (missing.length > 0) {
        const { single } = model.key;
        const named = single
          ? `the ${single.name} ${listNames(missing.slice(0, 10).map(describeValue))}`
          : model.key.describe(missing[0]);
        throw new RecordNotFound(`No ${model.name} has ${named}, so ${label} was left as it was.`);
      }
      await this.replace(found.map((state) => state!.record));
    });
  }

  async #at(end: 'first' | 'last'): Promise<AnyRecord | null> {
    if (!this.#answersFromCache()) return this[DECORATED].query()[end]();
    await this[DECORATED].load();
    return this[DECORATED].at(end);
  }

  #answersFromCache(): boolean {
    return this.isLoaded || this[DECORATED].association.unlinked().length > 0;
  }
}

derivedMethods(CollectionProxy, 'create', 'createOrThrow', 'clear', 'replace', 'setIds');

/** Where a link is a row of its own, the record is saved first, so that custom link SQL in `add` has its key. */
async function saveAndAdd(collection: CollectionProxy, record: AnyRecord): Promise<void> {
  const decorated = collection[DECORATED];
  const { through, joinTable } = decorated.reflection;
  if (decorated.owner.isNew || !(through ?? joinTable)) return collection.add(record);
  await decorated.runCommand(() => saveOrThrow(record).then(() => collection.add(record)));
}

function delegate(name: string) {
  return function (this: CollectionProxy, ...args: unknown[]): unknown {
    return (this[DECORATED].query() as unknown as Record<string, (...args: unknown[]) => unknown>)[name]!(...args);
  };
}

for (const name of [...DELEGATED_QUERIES, ...LATER_QUERIES]) defineMethod(CollectionProxy, name, delegate(name));
for (const name of [...BULK_WRITES, ...LATER_WRITES]) {
  const write = delegate(name);
  defineMethod(CollectionProxy, name, async function (this: CollectionProxy, ...args: unknown[]) {
    this[DECORATED].children.checkOwnerConfined();
    const count = await write.apply(this, args);
    this[DECORATED].association.unload();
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
  throw invalidArgument(`${caller} expects an array. Got ${describeValue(items)}.`);
}
