import { decoratorsOf } from '../../decoration/introspection';
import { traitOf } from '../../decoration/traits';
import { NotNullViolation } from '../../errors/database-errors';
import { Filter } from '../../records/filters/filter';
import { identityOf } from '../../records/model/primary-key';
import { deleteAll, updateAll } from '../../records/queries/bulk-writes';
import { equals } from '../../records/queries/conditions';
import { type QuerySpec, wholeTable } from '../../records/queries/query-spec';
import { readRecords } from '../../records/queries/read-rows';
import { type RecordState, stateOf } from '../../records/record-state';
import { saveOrThrow } from '../../records/saving/save-or-throw';
import type { AnyRecord } from '../../records/types';
import type { BelongsToAssociation } from '../belongs-to/belongs-to-association';
import type { DecoratedMembers } from '../has/decorated-members';
import type { HasReflection } from '../reflections/has-reflection';
import { addToCounter, among, deleteRecords } from './direct-writes';
import type { Links, Unlinking } from './links';

/** The member holds the owner's key. */
export class ForeignKeyLinks implements Links {
  constructor(private readonly reflection: HasReflection) {}

  mayBeMember(owner: RecordState, member: RecordState): boolean {
    const { key } = this.reflection;
    return key.points(member, owner) || !key.isRead(member);
  }

  wasStoredApart(owner: RecordState, member: RecordState): boolean {
    return this.reflection.key.isStored(member, owner);
  }

  isReadyToLink(owner: RecordState, member: RecordState): boolean {
    return this.wasStoredApart(owner, member);
  }

  shareInverse(decorated: DecoratedMembers, member: RecordState): void {
    if (!this.reflection.key.points(member, decorated.owner) || this.#noteInverse(decorated, member)) return;
    this.#inverseOf(member)?.adopt(decorated.decoratedOwner);
  }

  stage(decorated: DecoratedMembers, member: RecordState): void {
    const { owner, decoratedOwner } = decorated;
    const { key, inverse } = this.reflection;
    if (!owner.isNew) this.#assertKeyed(owner);
    key.point(member, owner, inverse?.name ?? key.attribute.name);
    if (this.#noteInverse(decorated, member)) return;
    const association = this.#inverseOf(member);
    if (association?.current?.state === owner) association.adopt(decoratedOwner);
    else association?.cache(decoratedOwner);
  }

  unstage(owner: RecordState, member: RecordState): void {
    const { key } = this.reflection;
    if (!owner.isNew) key.restoreOnRollback(member);
    key.clear(member);
    // A stored record goes back to the parent that its row names.
    if (!member.isNew)
      for (const attribute of key.attributes) member.record[attribute.name] = member.storedValue(attribute);
  }

  async link(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    const { key } = this.reflection;
    const { owner } = decorated;
    const seemLinked = new Set(records.map((record) => stateOf(record)).filter((state) => key.isStored(state, owner)));
    // A row that the filter hides may already name this owner, so the read is not filtered.
    const confirmed = await this.#linkedAmong(decorated, [...seemLinked], Filter.none);
    for (const record of records) {
      const state = stateOf(record);
      if (confirmed.has(identityOf(state)) && key.points(state, owner)) continue;
      this.#restoreOnRollback(state);
      // Its row has moved since it was read, so the key must be written although it looks unchanged.
      if (seemLinked.has(state) && !confirmed.has(identityOf(state)))
        for (const attribute of key.attributes) state.assignStored(attribute, null);
      this.stage(decorated, state);
      await saveOrThrow(record);
    }
  }

  linkSaved(): Promise<void> {
    return Promise.resolve();
  }

  async unlink(decorated: DecoratedMembers, records: readonly AnyRecord[], how: Unlinking): Promise<void> {
    const { key } = this.reflection;
    if (how === 'delete') decorated.children.checkUnwatched(how);
    const linked = await this.#linkedAmong(
      decorated,
      records.map((record) => stateOf(record)),
      decorated.filter,
      decorated.spec().conditions,
    );
    const members = records.flatMap((record) => {
      const fresh = linked.get(identityOf(stateOf(record)));
      if (!fresh) return [];
      return key.isStored(stateOf(record), decorated.owner) ? record : decorated.decorateChild(fresh.record, fresh);
    });
    if (how === 'delete') return this.#countDown(decorated.owner, await deleteRecords(members));
    for (const record of members) {
      const state = stateOf(record);
      this.#restoreOnRollback(state);
      // If it holds another copy of its parent, a counter would be kept in step there and not in the owner.
      const inverse = this.#inverseOf(state);
      if (inverse && inverse.current?.state !== decorated.owner) inverse.cache(decorated.decoratedOwner);
      if (how === 'destroy') {
        await record.destroy();
        continue;
      }
      this.#assertNullable();
      key.clear(state);
      inverse?.set(undefined);
      await saveOrThrow(record);
    }
  }

  async makeRoom(decorated: DecoratedMembers, successor: RecordState | undefined): Promise<void> {
    const old = (await this.#allLinked(decorated)).filter(
      (record) => !successor || identityOf(stateOf(record)) !== identityOf(successor),
    );
    if (old.length > 0) await decorated.unlink(old, decorated.unlinking);
  }

  async releaseAll(decorated: DecoratedMembers, how: Unlinking, spare: (record: AnyRecord) => boolean): Promise<void> {
    const { owner } = decorated;
    const { key } = this.reflection;
    const rows = this.#ownedRows(decorated);
    if (how !== 'destroy') {
      decorated.children.checkUnwatched(how);
      const isAnyCached = decorated.association.cached().length > 0;
      const linked = new Set(
        isAnyCached
          ? (await readRecords(owner.session, { ...rows, select: rows.model.key.attributes })).map(identityOf)
          : [],
      );
      const cached = decorated.association.cached().filter((state) => linked.has(identityOf(state)));
      const count = await (how === 'nullify' ? this.#nullify(owner, rows, cached) : deleteAll(owner.session, rows));
      if (how === 'delete') for (const state of cached) state.markDestroyed();
      // A soft delete keeps the owner's row, so its counter must stay right for a later restore.
      if (decoratorsOf(decorated.decoratedOwner).some((Class) => traitOf(Class, 'where')))
        await this.#countDown(owner, count);
      return;
    }
    const spared: AnyRecord[] = [];
    for (const record of await this.#allLinked(decorated)) {
      if (spare(record)) spared.push(record);
      else if (!record.isDestroyed) await record.destroy();
    }
    // Records that name each other cannot both be deleted first.
    if (spared.length === 0 || !key.attribute.settings.isNullable) return;
    if (rows.filter.watcher === undefined) {
      const states = spared.map((each) => stateOf(each));
      await this.#nullify(owner, among(rows, states), []);
      return;
    }
    for (const record of spared) {
      this.#restoreOnRollback(stateOf(record));
      key.clear(stateOf(record));
      await saveOrThrow(record, { validate: false });
    }
  }

  async #nullify(owner: RecordState, spec: QuerySpec, cached: readonly RecordState[]): Promise<number> {
    const { attributes } = this.reflection.key;
    const nulls = Object.fromEntries(attributes.map(({ name }) => [name, null]));
    const count = await updateAll(owner.session, spec, nulls, false);
    for (const state of cached) {
      const unsavedMove = this.reflection.key.points(state, owner)
        ? []
        : attributes.map(({ name }) => [name, state.record[name]]);
      for (const attribute of attributes) state.assignStored(attribute, null);
      Object.assign(state.record, Object.fromEntries(unsavedMove));
    }
    return count;
  }

  /** A `hasOne` shows one row, but any others that name the owner are its too, unless an order picks among them. */
  #ownedRows(decorated: DecoratedMembers): QuerySpec {
    const spec = decorated.spec();
    return this.reflection.isCollection || spec.order.length > 0 || spec.offset !== undefined
      ? spec
      : { ...spec, limit: undefined };
  }

  async #allLinked(decorated: DecoratedMembers): Promise<AnyRecord[]> {
    return (await decorated.readFor(this.#ownedRows(decorated))).map((fresh) => decorated.decorateCached(fresh));
  }

  /** Fresh, whole copies of those of `states` whose rows name the owner. */
  async #linkedAmong(
    decorated: DecoratedMembers,
    states: readonly RecordState[],
    filter: Filter,
    conditions?: QuerySpec['conditions'],
  ): Promise<Map<unknown, RecordState>> {
    if (states.length === 0) return new Map();
    const { key, targetModel, ownerKey } = this.reflection;
    const link = [
      equals(key.attribute, key.attribute.adopt(ownerKey, this.#assertKeyed(decorated.owner))),
      ...(key.type ? [equals(key.type.attribute, key.type.name)] : []),
    ];
    const fresh = await decorated.readFor(
      among({ ...wholeTable(targetModel, filter), conditions: [...link, ...(conditions ?? [])] }, states),
    );
    return new Map(fresh.map((state) => [identityOf(state), state]));
  }

  /** A plain `DELETE` passes `CountsInParent` by, and `size()` relies on the counter. */
  async #countDown(owner: RecordState, count: number): Promise<void> {
    const counter = owner.model.table.find(this.reflection.options.counter);
    if (!counter || count === 0) return;
    await addToCounter(owner.session, among(wholeTable(owner.model, Filter.none), [owner]), counter.name, -count, [
      owner,
    ]);
  }

  #restoreOnRollback(member: RecordState): void {
    this.reflection.key.restoreOnRollback(member);
    this.#inverseOf(member)?.restoreOnRollback();
  }

  /** Gives whether a note was enough, and the inverse association need not be made yet. */
  #noteInverse({ inverseLink }: DecoratedMembers, member: RecordState): boolean {
    const { reachedFrom, associations } = member;
    if (!inverseLink || associations) return false;
    if (reachedFrom && (reachedFrom.parentState !== inverseLink.parentState || reachedFrom.name !== inverseLink.name))
      return false;
    if (!reachedFrom || inverseLink.parentLayers > reachedFrom.parentLayers) member.reachedFrom = inverseLink;
    return true;
  }

  #inverseOf(member: RecordState): BelongsToAssociation | undefined {
    const { inverse } = this.reflection;
    return inverse && (member.association(inverse.name) as BelongsToAssociation);
  }

  #assertKeyed(owner: RecordState): unknown {
    const { ownerKey } = this.reflection;
    const value = owner.storedValue(ownerKey);
    if (value !== null && value !== undefined) return value;
    throw this.reflection.checks.error(
      `links by "${ownerKey.name}", which ${owner.label} has no stored value for. Select or save it first.`,
    );
  }

  #assertNullable(): void {
    const { key, label, targetModel } = this.reflection;
    if (key.attribute.settings.isNullable) return;
    throw new NotNullViolation(
      new Error(
        `${label} would have to clear ${targetModel.name}.${key.attribute.name}. To destroy the child instead, use destroy() or DestroysDependents`,
      ),
    );
  }
}
