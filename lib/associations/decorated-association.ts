import { BedeckError } from '../errors/bedeck-error';
import { invalidArgument } from '../errors/checks';
import type { RecordInvalid } from '../errors/record-errors';
import type { AssociationRule, AssociationTools, Dependent, ParentRow } from '../records/association-types';
import type { Filter } from '../records/filters/filter';
import { assignThroughSetters, withPresets } from '../records/model/assignment';
import { buildRecord } from '../records/model/instantiate';
import type { ModelInfo } from '../records/model/model-info';
import { atMost, type QuerySpec } from '../records/queries/query-spec';
import { readRecords } from '../records/queries/read-rows';
import { findState, type RecordState, stateOf } from '../records/record-state';
import { inLockOrder } from '../records/saving/lock-order';
import type { AnyRecord } from '../records/types';
import { describeValue, listNames } from '../support/wording';
import type { BaseAssociation } from './base-association';
import type { CachedRecord } from './cached-record';
import { asList } from './child-decorators';
import { ChildRules } from './child-rules';
import { preloadDeclared } from './preload-association';
import type { BaseReflection } from './reflections/base-reflection';

export type Values = Readonly<Record<string, unknown>>;

/** An association with the rules of one decorated form of its owner applied. */
export abstract class DecoratedAssociation implements AssociationTools {
  readonly reflection: BaseReflection;
  readonly owner: RecordState;
  readonly children: ChildRules;
  #proxy: object | undefined;

  constructor(
    readonly association: BaseAssociation,
    readonly decoratedOwner: AnyRecord,
    readonly rules: readonly AssociationRule[],
  ) {
    this.reflection = association.reflection;
    this.owner = association.owner;
    this.children = new ChildRules(association, rules);
  }

  /** The records that this form's accessor gives, once it is loaded. */
  abstract shown(): AnyRecord[];
  /** The shown records, and any that other forms have loaded and that may pass this filter. Their edits need saving too. */
  abstract inMemory(): AnyRecord[];
  abstract inDatabase(): Promise<AnyRecord[]>;
  abstract isMarked(record: AnyRecord): boolean;
  abstract flush(save: Parameters<AssociationTools['flush']>[0]): Promise<void>;
  abstract release(how: Exclude<Dependent, 'restrict'>, spare: (record: AnyRecord) => boolean): Promise<void>;
  protected abstract createProxy(): object;
  /** Points a record's inverse association at the decorated owner. */
  protected abstract shareInverse(state: RecordState): void;

  /** What the accessor gives. */
  get proxy(): object {
    if (this.#proxy) return this.#proxy;
    let proxy = this.reflection.extensions.decorate(this.createProxy());
    for (const { collections } of this.rules) {
      const decorator = collections?.[this.reflection.name];
      if (decorator) proxy = asList(decorator).decorate(proxy);
    }
    return (this.#proxy = proxy);
  }

  get filter(): Filter {
    return this.children.filter;
  }

  get isLoaded(): boolean {
    return this.association.isLoadedFor(this.filter);
  }

  decorateEntry(entry: CachedRecord): AnyRecord {
    return this.decorateChild(this.children.recordOf(entry), entry.state);
  }

  /** Every record passes through here on its way out. */
  decorateChild(record: AnyRecord, state = stateOf(record)): AnyRecord {
    this.shareInverse(state);
    return this.children.decorate(record, state);
  }

  decorateIfHeld(record: AnyRecord): AnyRecord {
    const state = stateOf(record);
    const entry = this.association.entryOf(state);
    if (!entry) return record;
    return record === state.record ? this.decorateEntry(entry) : this.decorateChild(record, state);
  }

  /** The query for this owner's rows. Without a key it matches none. */
  spec(model: ModelInfo = this.reflection.targetModel): QuerySpec {
    const owners = this.reflection.ownerValue(this.owner, model) ?? [];
    return { ...this.reflection.specFor(model), filter: this.children.filterFor(model), owners };
  }

  async exists(): Promise<boolean> {
    return (await this.read(1)).length > 0;
  }

  parentRows(..._children: Values[]): ParentRow[] {
    throw this.reflection.checks.error('has no parent to update. Name a belongsTo.');
  }

  async moveCount(counter: string, from: Values, to: Values): Promise<void> {
    const [[loser], [gainer]] = [this.parentRows(from), this.parentRows(to)];
    if (loser?.rowId === gainer?.rowId) return;
    for (const parent of inLockOrder([loser ?? [], gainer ?? []].flat()))
      await parent.increment(counter, parent === gainer ? 1 : -1);
  }

  async read(most?: number): Promise<RecordState[]> {
    const model = this.association.modelToLoad();
    const spec = model && this.spec(model);
    if (!spec || Array.isArray(spec.owners)) return [];
    return this.readFor(most === undefined ? spec : atMost(spec, most));
  }

  /** Reads a query that matches only this owner's rows. */
  async readFor(spec: QuerySpec): Promise<RecordState[]> {
    const { owner, reflection } = this;
    const key = owner.record[reflection.ownerKey.name];
    const found = await readRecords(owner.session, spec);
    if (owner.record[reflection.ownerKey.name] === key) reflection.noteFound(owner, found);
    return found;
  }

  async load(): Promise<void> {
    if (this.isLoaded) return;
    this.children.renewFilters();
    await this.refresh();
  }

  async refresh(): Promise<void> {
    const { association, owner, reflection } = this;
    const situation = () => [association.version, owner.record[reflection.ownerKey.name], association.modelToLoad()];
    for (let isCurrent = false; !isCurrent;) {
      const before = situation();
      const records = await this.read();
      isCurrent = situation().every((part, index) => Object.is(part, before[index]));
      if (isCurrent) association.fill(records, this.filter);
    }
    await preloadDeclared(reflection, [this.decoratedOwner], []);
  }

  assertLoaded(): void {
    if (this.isLoaded) return;
    const { label, name, isCollection } = this.reflection;
    throw new BedeckError(
      'ASSOCIATION_NOT_LOADED',
      `${label} is not loaded, and reading a property runs no SQL. Write "await record.${name}.${isCollection ? 'all' : 'get'}()", or add .preload('${name}') to the query.`,
    );
  }

  assertWritable(): void {
    const { label, readonlyReason } = this.reflection;
    if (readonlyReason !== undefined) throw new BedeckError('READ_ONLY', `${label} is read-only: ${readonlyReason}.`);
    this.children.checkOwnerConfined();
  }

  /** Refuses anything but a record of the right model and database. */
  check(record: unknown): RecordState {
    const { label, targetModels } = this.reflection;
    const state = findState(record);
    if (!state || !targetModels.some((model) => state.model.is(model))) {
      const advice = Array.isArray(record)
        ? ' Spread the array: (...records).'
        : record instanceof Promise
          ? ' Await it first.'
          : '';
      throw invalidArgument(
        `${label} holds records of: ${listNames(targetModels.map(({ name }) => name))}. Got ${describeValue(record)}.${advice}`,
      );
    }
    if (state.session.database === this.owner.session.database) return state;
    throw invalidArgument(`${label} was given a record of another database. Load both from the same one.`);
  }

  /** Like `check`, for a record that is about to be linked. */
  checkLinkable(record: unknown): RecordState {
    const state = this.check(record);
    const destroyed = [state, this.owner].find(({ isDestroyed }) => isDestroyed);
    if (destroyed)
      throw invalidArgument(
        `${this.reflection.label} cannot be linked, because ${destroyed.label} has been destroyed. Build a new record.`,
      );
    this.children.checkChildConfined(state);
    return state;
  }

  /** A new, bare record that meets the association's equalities, not yet linked. */
  make(attributes: object): RecordState {
    this.assertWritable();
    const { targetModel, targets, label, name } = this.reflection;
    if (targets) {
      throw invalidArgument(
        `${label} is polymorphic, so it cannot tell which model to build. Build the record from its repository, then call ${name}.set(record).`,
      );
    }
    const values = withPresets({ ...this.reflection.specFor(targetModel), filter: this.filter }, attributes);
    return buildRecord(this.owner.session, targetModel, values);
  }

  /** The same, with its decorators. */
  makeDecorated(attributes: object): AnyRecord {
    const state = this.make(attributes);
    return assignThroughSetters(this.decorateChild(state.record, state), state, attributes);
  }

  /** Runs a command all or nothing. A new owner's commands write nothing. */
  async runCommand(command: () => Promise<void>): Promise<void> {
    this.assertWritable();
    await (this.owner.isNew ? command() : this.owner.session.transaction(command));
  }
}

/** Gives `record` back whether or not it was valid, as `create` does. */
export async function unlessInvalid(record: AnyRecord, command: Promise<unknown>): Promise<AnyRecord> {
  try {
    await command;
  } catch (error) {
    if (findState((error as Partial<RecordInvalid> | undefined)?.record) !== stateOf(record)) throw error;
  }
  return record;
}
