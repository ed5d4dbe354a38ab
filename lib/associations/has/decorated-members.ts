import { layersOf } from '../../decoration/introspection';
import type { Dependent } from '../../records/association-types';
import { isWithin } from '../../records/filters/in-memory';
import { assignThroughSetters } from '../../records/model/assignment';
import { identityOf } from '../../records/model/primary-key';
import { type InverseLink, type RecordState, stateOf } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';
import { DecoratedAssociation } from '../decorated-association';
import type { Unlinking } from '../links/links';
import { Member } from './members';
import type { MembersAssociation } from './members-association';

/** What `hasOne` and the collections share: keeping the cached members in step with the links that are written. */
export abstract class DecoratedMembers extends DecoratedAssociation {
  declare readonly association: MembersAssociation;
  #inverseLink: InverseLink | undefined;

  get inverseLink(): InverseLink | undefined {
    if (this.#inverseLink) return this.#inverseLink;
    const { decoratedOwner: parent, owner: parentState, reflection } = this;
    return (this.#inverseLink = reflection.inverse && {
      name: reflection.inverse.name,
      parent,
      parentState,
      parentLayers: layersOf(parent),
    });
  }

  /** How `remove` lets a member go. As in Rails, `restrict` guards only the owner's destruction. */
  get unlinking(): Unlinking {
    const { name } = this.reflection;
    const dependent = this.rules.findLast(({ dependents }) => dependents?.[name])?.dependents![name];
    return dependent === undefined || dependent === 'restrict' ? 'nullify' : dependent;
  }

  shown(): AnyRecord[] {
    return this.association.shownUnder(this.filter).map((member) => this.decorateEntry(member));
  }

  inMemory(): AnyRecord[] {
    return this.association.heldUnder(this.filter).map((member) => this.decorateEntry(member));
  }

  /** The first or last record that is cached. */
  at(end: 'first' | 'last'): AnyRecord | null {
    const member = this.association.members.at(end, (each) => this.association.isShown(each, this.filter));
    return member ? this.decorateEntry(member) : null;
  }

  async inDatabase(): Promise<AnyRecord[]> {
    return (await this.read()).map((fresh) => this.decorateCached(fresh));
  }

  /** The cached object for a row that has just been read, or else the new one. */
  decorateCached(fresh: RecordState): AnyRecord {
    const cached = this.association.find(fresh).find(({ state }) => isWithin(this.filter, state) !== false);
    return cached ? this.decorateEntry(cached) : this.decorateChild(fresh.record, fresh);
  }

  isMarked(record: AnyRecord): boolean {
    return this.association.find(stateOf(record)).some(({ isMarked }) => isMarked);
  }

  async release(how: Exclude<Dependent, 'restrict'>, spare: (record: AnyRecord) => boolean): Promise<void> {
    const { association, owner } = this;
    this.assertWritable();
    if (how === 'destroy' && !this.reflection.through && !this.reflection.joinTable) {
      for (const member of association.unlinked()) {
        if (member.state.isNew && !spare(member.record)) await this.decorateEntry(member).destroy();
      }
    }
    if (!owner.isNew) await association.links.releaseAll(this, how, spare);
    for (const member of association.members.all()) this.forget(member);
    association.noteLinksChanged(this.filter);
  }

  /** It is linked before it is decorated, so that its layers can see its parent from the start. */
  build(attributes: object): AnyRecord {
    const state = this.make(attributes);
    const member = this.stage(state.record, state);
    try {
      return assignThroughSetters(this.decorateChild(state.record, state), state, attributes);
    } catch (error) {
      this.forget(member);
      throw error;
    }
  }

  /** Links a record in memory only. */
  stage(record: AnyRecord, state: RecordState): Member {
    const member = new Member(this.children.entryFor(record, state), true, this.filter.key);
    this.association.links.stage(this, state);
    this.association.stage(member);
    return member;
  }

  /** Saves and links records, and caches them. */
  async link(records: readonly AnyRecord[]): Promise<void> {
    await this.association.links.link(this, this.#decorateAll(distinct(records)));
    for (const record of records) this.cacheLinked(record);
  }

  /** Lets records go. Those that are not members are left alone. */
  async unlink(records: readonly AnyRecord[], how: Unlinking): Promise<void> {
    const { association, owner } = this;
    const isHidden = (record: AnyRecord) => isWithin(this.filter, stateOf(record)) === false;
    const members = records.flatMap((record) =>
      association.find(stateOf(record)).filter((member) => association.isUnlinked(member) || !isHidden(record)),
    );
    const isStored = (record: AnyRecord) => !record.isNew && !record.isDestroyed && !isHidden(record);
    const stored = owner.isNew ? [] : distinct(records).filter(isStored);
    for (const member of members) if (association.isUnlinked(member)) this.forget(member);
    if (stored.length > 0) await association.links.unlink(this, this.#decorateAll(stored), how);
    for (const member of members) this.forget(member);
    if (stored.length > 0) association.noteLinksChanged(this.filter);
  }

  /** Takes note of a link that is stored. */
  cacheLinked(record: AnyRecord): void {
    const { association } = this;
    const { session } = this.owner;
    const state = stateOf(record);
    const { key } = this.filter;
    const members = association.members.find(state);
    association.noteLinksChanged(this.filter);
    for (const member of members) {
      // Another copy of the row, which has not seen this write.
      if (!association.isCurrent(member)) association.members.remove(member, session);
      else if (member.isPending) association.members.settle(member, key, session);
    }
    if (members.some((member) => !member.isRemoved && association.isShown(member, this.filter))) return;
    const member = new Member(this.children.entryFor(record, state), false, key);
    association.members.add(member);
    session.onUndo(association, () => association.members.remove(member));
  }

  forget(member: Member): void {
    const { association, owner } = this;
    if (member.isRemoved) return;
    if (association.isUnlinked(member) && association.isCurrent(member)) association.links.unstage(owner, member.state);
    association.members.remove(member, owner.isNew ? undefined : owner.session);
    association.version++;
  }

  override async runCommand(command: () => Promise<void>): Promise<void> {
    await super.runCommand(command);
    if (!this.owner.session.current) this.association.members.tidy();
  }

  protected shareInverse(state: RecordState): void {
    this.association.links.shareInverse(this, state);
  }

  #decorateAll(records: readonly AnyRecord[]): AnyRecord[] {
    return records.map((record) => this.decorateChild(record));
  }
}

/** One record for each row. */
export function distinct(records: readonly AnyRecord[]): AnyRecord[] {
  const firsts = new Map<unknown, AnyRecord>();
  for (const record of records) {
    const identity = identityOf(stateOf(record));
    if (!firsts.has(identity)) firsts.set(identity, record);
  }
  return [...firsts.values()];
}
