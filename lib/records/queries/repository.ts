import { DecoratorList } from '../../decoration/decorator-list';
import { DECORATORS, INSPECT, PRODUCT, SHOWN_BY_JEST } from '../../decoration/protocol';
import type { DecoratorLike, DecoratorName } from '../../decoration/types';
import { BedeckError } from '../../errors/bedeck-error';
import { checkOptions, invalidArgument } from '../../errors/checks';
import { RecordNotFound } from '../../errors/record-errors';
import { andThen, type MaybePromise, promiseOf } from '../../support/maybe-promise';
import { describeValue } from '../../support/wording';
import type { Attribute } from '../columns/attribute';
import type { DatabaseSession } from '../database';
import { Filter } from '../filters/filter';
import { ModelLayers } from '../filters/model-layers';
import { assignThroughSetters, givenNames, withPresets } from '../model/assignment';
import { buildRecord } from '../model/instantiate';
import type { ModelInfo } from '../model/model-info';
import type { RecordState } from '../record-state';
import { saveOrThrow, updateOrThrow } from '../saving/save-or-throw';
import type { AnyRecord } from '../types';
import { Aggregates } from './aggregates';
import { readBatches } from './batches';
import { insertAll } from './bulk-inserts';
import { deleteAll, updateAll } from './bulk-writes';
import { withAny, withHas } from './compound-conditions';
import { writeEach } from './each-record';
import { findOrCreate } from './find-or-create';
import { preload } from './preload';
import {
  atMost,
  isWholeTable,
  isWindowed,
  leastSelected,
  type QuerySpec,
  tieBreakers,
  wholeTable,
  withConditions,
  withOrder,
  withPreload,
  withSelect,
  withWindow,
} from './query-spec';
import { readByKey, readColumns, readCount, readRecords } from './read-rows';
import { subclassPerModel } from './scopes';

/** Where a repository came from, if not straight from the database. */
export interface Origin {
  /** The collection that it was narrowed from, which new records join. */
  readonly collection?: NewMembers;
  /** A use case's last step for each record that is decorated. */
  finish?(record: AnyRecord): AnyRecord;
}

export interface NewMembers {
  build(attributes: object): AnyRecord;
  create(attributes: object): Promise<AnyRecord>;
  createOrThrow(attributes: object): Promise<AnyRecord>;
}

const SPEC = Symbol('query');
const NO_DECORATORS: DecoratorList = new DecoratorList();

/** Implements the `Repository` and `Query` types. */
export class Repository {
  readonly #session: DatabaseSession;
  /** Not private, because test runners compare enumerable properties, and would find any two queries equal. */
  readonly [SPEC]: QuerySpec;
  readonly #decorators: DecoratorList;
  readonly #origin: Origin | undefined;
  /** Missing on a collection's query, whose owner decorates the records. */
  readonly #layers: ModelLayers | undefined;

  constructor(session: DatabaseSession, spec: QuerySpec, decorators: DecoratorList, origin?: Origin) {
    this.#session = session;
    this[SPEC] = spec;
    this.#decorators = decorators;
    this.#origin = origin;
    this.#layers = origin?.collection ? undefined : ModelLayers.of(decorators, spec.model);
  }

  where(conditions: unknown): Repository {
    return this.#derive(withConditions(this.#spec, conditions));
  }

  whereAny(...groups: unknown[]): Repository {
    return this.#derive(withAny(this.#spec, groups));
  }

  whereHas(path: unknown, conditions: unknown = {}): Repository {
    return this.#derive(withHas(this.#session, this.#spec, path, conditions, false));
  }

  whereHasNo(path: unknown, conditions: unknown = {}): Repository {
    return this.#derive(withHas(this.#session, this.#spec, path, conditions, true));
  }

  order(order: unknown): Repository {
    return this.#derive(withOrder(this.#spec, order));
  }

  limit(count: unknown): Repository {
    return this.#derive(withWindow(this.#spec, 'limit', count));
  }

  offset(count: unknown): Repository {
    return this.#derive(withWindow(this.#spec, 'offset', count));
  }

  select(...names: string[]): Repository {
    return this.#derive(withSelect(this.#spec, names));
  }

  preload(...paths: unknown[]): Repository {
    return this.#derive(withPreload(this.#spec, paths));
  }

  forUpdate(): Repository {
    return this.#derive({ ...this.#spec, lock: 'save' });
  }

  with(...more: DecoratorLike[]): Repository {
    return this.#decoratedBy(this.#ownDecorators().with(...more));
  }

  without(...classes: DecoratorName[]): Repository {
    return this.#decoratedBy(this.#ownDecorators().without(...classes));
  }

  replace(decoratorClass: DecoratorName, other: DecoratorLike): Repository {
    return this.#decoratedBy(this.#ownDecorators().replace(decoratorClass, other));
  }

  decorate(record: AnyRecord): AnyRecord {
    const decorated = this.#decorators.decorate(record);
    this.#layers?.checkApplied(record, decorated);
    return this.#origin?.finish?.(decorated) ?? decorated;
  }

  async all(): Promise<AnyRecord[]> {
    return this.#handOut(readRecords(this.#session, this.#spec));
  }

  async first(): Promise<AnyRecord | null> {
    return this.#one(this.#spec);
  }

  async last(): Promise<AnyRecord | null> {
    const spec = this.#spec;
    if (isWindowed(spec) || spec.route?.last.previous || spec.model.key.attributes.length === 0) {
      // The end of a window, or of an order that comes from other tables, is found by counting up to it.
      const count = await readCount(this.#session, spec);
      return count === 0 ? null : this.#one({ ...spec, offset: (spec.offset ?? 0) + count - 1 });
    }
    const order = [...spec.order, ...tieBreakers(spec)].map((term) => ({ ...term, isDescending: !term.isDescending }));
    return this.#one({ ...spec, order });
  }

  async find(given: unknown): Promise<AnyRecord> {
    const key = typeof given === 'number' ? given : this[SPEC].model.key.fromUrl(given);
    return andThen(this.#first(readByKey(this.#session, this.#spec, key)), (record) => {
      if (record) return record;
      const { model } = this.#spec;
      const among = isWholeTable(this.#spec) ? '' : ' among the rows of this query';
      throw new RecordNotFound(
        `No ${model.name} has ${model.key.describe(key)}${among}. To get null instead, use findBy.`,
      );
    });
  }

  async findBy(conditions: unknown): Promise<AnyRecord | null> {
    return this.#one(withConditions(this.#spec, conditions));
  }

  async count(): Promise<number> {
    return readCount(this.#session, this.#spec);
  }

  async exists(...conditions: unknown[]): Promise<boolean> {
    const spec = atMost(conditions.reduce(withConditions, this.#spec), 1);
    return (await readColumns(this.#session, spec, leastSelected(spec), false)).length > 0;
  }

  async pluck(...names: string[]): Promise<unknown[]> {
    if (names.length === 0) throw invalidArgument("pluck needs the name of an attribute, as in pluck('id').");
    const attributes = names.map((name) => this[SPEC].model.attribute(name));
    const rows = await readColumns(this.#session, this.#spec, attributes);
    const values = rows.map((row) => attributes.map((attribute, index) => attribute.decode(row[index])));
    return names.length === 1 ? values.map(([value]) => value) : values;
  }

  async sum(name: string): Promise<unknown> {
    return new Aggregates(this.#session, this.#spec, name).sum();
  }

  async average(name: string): Promise<unknown> {
    return new Aggregates(this.#session, this.#spec, name).average();
  }

  async min(name: string): Promise<unknown> {
    return new Aggregates(this.#session, this.#spec, name).extreme(false);
  }

  async max(name: string): Promise<unknown> {
    return new Aggregates(this.#session, this.#spec, name).extreme(true);
  }

  async countBy(name: string): Promise<Map<unknown, number>> {
    return new Aggregates(this.#session, this.#spec, name).counts();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<AnyRecord> {
    for await (const batch of readBatches(this.#session, this.#spec)) {
      for (const record of await this.#handOut(batch)) yield record;
    }
  }

  build(attributes: object = {}): AnyRecord {
    if (this.#origin?.collection) return this.#origin.collection.build(withPresets(this.#spec, attributes));
    const state = buildRecord(this.#session, this[SPEC].model, withPresets(this.#spec, attributes));
    return assignThroughSetters(this.decorate(state.record), state, attributes);
  }

  create(attributes: object = {}): Promise<AnyRecord> {
    // An async function would make one more promise, and each is costly under AsyncLocalStorage.
    return promiseOf(() => {
      if (this.#origin?.collection) return this.#origin.collection.create(withPresets(this.#spec, attributes));
      const record = this.build(attributes);
      return Promise.resolve(record.save()).then(() => record);
    });
  }

  async createOrThrow(attributes: object = {}): Promise<AnyRecord> {
    if (this.#origin?.collection) return this.#origin.collection.createOrThrow(withPresets(this.#spec, attributes));
    const record = this.build(attributes);
    await saveOrThrow(record);
    return record;
  }

  async findOrCreateBy(values: unknown, attributes: object = {}): Promise<AnyRecord> {
    const [find, create] = [(spec: QuerySpec) => this.#one(spec), (all: object) => this.create(all)];
    return findOrCreate(this.#session, this.#spec, values, attributes, { find, create });
  }

  async insertAll(rows: Iterable<unknown>): Promise<number> {
    return this.#insertAll('insertAll', rows, undefined);
  }

  async upsertAll(rows: Iterable<unknown>, options: { on?: string | string[] }): Promise<number> {
    checkOptions('upsertAll', options, ['on']);
    const on = [options.on ?? []].flat().map((name) => this[SPEC].model.attribute(name));
    if (on.length === 0)
      throw invalidArgument("upsertAll needs the attributes that tell a row, as in { on: ['email'] }.");
    return this.#insertAll('upsertAll', rows, on);
  }

  updateAll(attributes: unknown): Promise<number> {
    return updateAll(this.#session, this.#spec, attributes, false);
  }

  incrementAll(amounts: unknown): Promise<number> {
    return updateAll(this.#session, this.#spec, amounts, true);
  }

  async deleteAll(...unexpected: unknown[]): Promise<number> {
    refuseConditions('deleteAll', unexpected);
    return deleteAll(this.#session, this.#spec);
  }

  async updateEach(attributes: object): Promise<number> {
    const { model } = this[SPEC];
    const names = givenNames(model, attributes);
    const movesKey = model.key.names.some((name) => names.includes(name));
    return this.#writeEach(movesKey, (record) => updateOrThrow(record, attributes));
  }

  async destroyEach(...unexpected: unknown[]): Promise<number> {
    refuseConditions('destroyEach', unexpected);
    return this.#writeEach(false, (record) => record.destroy());
  }

  get [DECORATORS](): readonly DecoratorLike[] {
    return this.#decorators[DECORATORS];
  }

  get [PRODUCT](): object {
    return this[SPEC].model.Class.prototype as object;
  }

  get [SHOWN_BY_JEST](): never[] {
    return [];
  }

  // An un-awaited or unfinished query would otherwise print as `{}`, and pass for an empty result.
  [INSPECT](): string {
    return `Repository<${this[SPEC].model.name}> (a lazy query: await .all() to run it)`;
  }

  #insertAll(caller: string, rows: Iterable<unknown>, on: readonly Attribute[] | undefined): Promise<number> {
    const spec = this.#spec;
    const { model, route } = spec;
    if (route)
      throw invalidArgument(`${caller} cannot link rows to an owner. Call it on db.repository(${model.name}).`);
    return insertAll(this.#session, spec, rows, on);
  }

  #writeEach(movesKey: boolean, write: (record: AnyRecord) => Promise<void>): Promise<number> {
    this[SPEC].model.assertWritable();
    return writeEach(this.#session, this.#spec, movesKey, async (batch) => {
      for (const record of await this.#handOut(batch)) await write(record);
    });
  }

  /** Each query asks the layers for their conditions anew. */
  get #spec(): QuerySpec {
    const spec = this[SPEC];
    return spec.filter.isNarrowing ? { ...spec, filter: spec.filter.renewed() } : spec;
  }

  #decoratedBy(decorators: Iterable<DecoratorLike>): Repository {
    const list = decorators as DecoratorList;
    return this.#derive({ ...this[SPEC], filter: filterOf(list, this[SPEC].model) }, list);
  }

  #ownDecorators(): DecoratorList {
    if (!this.#origin?.collection) return this.#decorators;
    throw invalidArgument(
      "A collection's records get their decorators from its owner. Change the owner's DecoratesAssociations instead.",
    );
  }

  #derive(spec: QuerySpec, decorators = this.#decorators): Repository {
    return new (repositoryClass(spec.model))(this.#session, spec, decorators, this.#origin);
  }

  #one(spec: QuerySpec): MaybePromise<AnyRecord | null> {
    return this.#first(readRecords(this.#session, atMost(spec, 1)));
  }

  #first(read: MaybePromise<RecordState[]>): MaybePromise<AnyRecord | null> {
    return andThen(this.#handOut(read), (records) => records[0] ?? null);
  }

  #handOut(read: MaybePromise<RecordState[]>): MaybePromise<AnyRecord[]> {
    return andThen(read, (states) => {
      const records = states.map(({ record }) => this.decorate(record));
      const paths = this[SPEC].preload;
      return paths.length === 0 ? records : preload(records, paths).then(() => records);
    });
  }
}

export const repositoryClass = subclassPerModel(Repository, (model, name) => {
  const scope = model.definition.scopes.get(name)!;
  return function (...args) {
    const narrowed = scope(this, ...args);
    if (narrowed instanceof Repository) return narrowed;
    throw new BedeckError(
      'INVALID_MODEL',
      `The scope ${model.name}.${name} must return the query that it narrows. Got ${describeValue(narrowed)}.`,
    );
  };
});

export function repositoryFor(
  session: DatabaseSession,
  model: ModelInfo,
  decorators = NO_DECORATORS,
  origin?: Origin,
): Repository {
  return new (repositoryClass(model))(session, wholeTable(model, filterOf(decorators, model)), decorators, origin);
}

function filterOf(decorators: DecoratorList, model: ModelInfo): Filter {
  return decorators === NO_DECORATORS ? Filter.none : new Filter([ModelLayers.of(decorators, model)]);
}

/** Ignoring the conditions of someone who is used to another library would empty their table. */
function refuseConditions(caller: string, given: readonly unknown[]): void {
  if (given.length > 0) throw invalidArgument(`${caller} takes no arguments. Write: .where({ ... }).${caller}()`);
}
