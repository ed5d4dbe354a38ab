import type { AssociationRule } from '../../records/association-types';
import { keyText } from '../../records/columns/attribute';
import type { Filter } from '../../records/filters/filter';
import { isDecidable, isWithin } from '../../records/filters/in-memory';
import type { ModelInfo } from '../../records/model/model-info';
import { identityOf } from '../../records/model/primary-key';
import { type RecordState, stateOf } from '../../records/record-state';
import { mayCopyUncommittedRow } from '../../records/saving/inserted-rows';
import type { AnyRecord } from '../../records/types';
import { InUseCase } from '../../records/use-cases/in-use-case';
import { BaseAssociation } from '../base-association';
import type { Links } from '../links/links';
import type { BaseReflection } from '../reflections/base-reflection';
import { DecoratedCollection } from './decorated-collection';
import { DecoratedHasOne } from './decorated-has-one';
import type { DecoratedMembers } from './decorated-members';
import { Loads } from './loads';
import { Member, Members } from './members';

/** The load state of every association but `belongsTo`. A `hasOne` is a list of at most one. */
export class MembersAssociation extends BaseAssociation<DecoratedMembers> {
  members = new Members();
  /** Whether it was first used while the owner was new, when the database cached nothing for it. */
  readonly beganEmpty: boolean;
  #loads = Loads.none;
  /** A `hasOne`'s child that came by its inverse. It stands for a load only while it names this owner. */
  #adopted: Member | undefined;

  constructor(
    readonly reflection: BaseReflection,
    readonly owner: RecordState,
    readonly links: Links,
  ) {
    super();
    this.beganEmpty = owner.isNew && !reflection.startsAtParent;
  }

  isLoadedFor(filter: Filter): boolean {
    const { reflection, owner } = this;
    if (
      !reflection.isCollection &&
      this.shownUnder(filter).some((member) => member.isPending || member === this.#adopted)
    )
      return true;
    if (owner.isNew && !reflection.startsAtParent) return true;
    return this.#loads.has(filter.key, this.#ownerKey()) && !this.#isInDoubt(filter);
  }

  /** The members that a form with this filter gives. */
  shownUnder(filter: Filter): Member[] {
    return this.members.all().filter((member) => this.isShown(member, filter));
  }

  isShown(member: Member, filter: Filter): boolean {
    if (member === this.#adopted) return this.isCurrent(member) && isWithin(filter, member.state) === true;
    const isOwn = member.isPending || member.filterKey === filter.key;
    return isOwn && this.isCurrent(member) && isWithin(filter, member.state) !== false;
  }

  /** The shown members, and then any others that a save of the owner must not pass over. */
  heldUnder(filter: Filter): Member[] {
    const [all, shown] = [this.current(), this.shownUnder(filter)];
    if (shown.length === all.length) return shown;
    const states = new Set(shown.map(({ state }) => state));
    const isWanted = (member: Member) => this.isUnlinked(member) || isWithin(filter, member.state) !== false;
    for (const member of all) {
      if (states.has(member.state) || !isWanted(member)) continue;
      states.add(member.state);
      shown.push(member);
    }
    return shown;
  }

  /** Leaves out members that have since been destroyed, or given to another owner. */
  current(): Member[] {
    return this.members.all().filter((member) => this.isCurrent(member));
  }

  isCurrent({ state }: Member): boolean {
    return !state.isDestroyed && this.links.mayBeMember(this.owner, state);
  }

  find(state: RecordState): Member[] {
    return this.members.find(state).filter((member) => this.isCurrent(member));
  }

  /** The members that the database does not know of. */
  unlinked(): Member[] {
    return this.current().filter((member) => this.isUnlinked(member));
  }

  isUnlinked({ isPending, state }: Member): boolean {
    return isPending && !this.links.wasStoredApart(this.owner, state);
  }

  cached(): RecordState[] {
    return this.members.all().map(({ state }) => state);
  }

  entryOf(state: RecordState): Member | undefined {
    return this.find(state).find((member) => member.state === state);
  }

  modelToLoad(): ModelInfo {
    return this.reflection.targetModel;
  }

  /** Objects already cached stand in for their rows, so that edits to them are not lost. */
  fill(records: readonly RecordState[], filter: Filter): void {
    const { key } = filter;
    const before = this.current();
    const cached = new Map<unknown, Member>();
    for (const member of before) {
      const identity = identityOf(member.state);
      if (cached.get(identity)?.filterKey !== key && isWithin(filter, member.state) !== false)
        cached.set(identity, member);
    }
    const reused = new Set<Member>();
    const list = records.map((state) => {
      const old = cached.size === 0 ? undefined : cached.get(identityOf(state));
      if (!old) return new Member({ record: state.record, state, cameBy: undefined }, false, key, state.stored);
      reused.add(old);
      return Object.assign(new Member(old, false, key, old.state.stored), { isMarked: old.isMarked });
    });
    // Every form showed a pending member, and now only this one knows that it is stored.
    const isAnySettled = before.some((member) => member.isPending && reused.has(member));
    const loads = (isAnySettled ? Loads.none : this.#loads).with(key, this.#ownerKey());
    for (const member of before) {
      const { filterKey, isPending, isMarked, state } = member;
      const isOfOther = filterKey !== key && (loads.has(filterKey, this.#ownerKey()) || isMarked || state.needsSave);
      if (isPending ? !reused.has(member) : isOfOther && member !== this.#adopted) list.push(member);
    }
    this.#become(new Members(list), loads);
  }

  adopt(record: AnyRecord): void {
    if (this.current().length > 0) return;
    const entry = { record, state: stateOf(record), cameBy: InUseCase.ruleOf(record) };
    this.members.add((this.#adopted = new Member(entry, false, '')));
    this.version++;
  }

  /** Caches a record whose link is in memory only. */
  stage(member: Member): void {
    const { through, isNarrowed } = this.reflection;
    // What a new owner is given is all that it has. But other associations' writes change what lies through them,
    // and only the database can apply a `where`.
    if (this.owner.isNew && !through && !isNarrowed) this.#loads = this.#loads.with(member.filterKey, this.#ownerKey());
    this.members.add(member);
    this.version++;
  }

  /** After links are written, other filters must load again. So must this one, if it narrows the middle of a `through`. */
  noteLinksChanged(filter: Filter): void {
    this.#loads = filter.middles.some(({ isNarrowing }) => isNarrowing) ? Loads.none : this.#loads.only(filter.key);
    this.version++;
  }

  /** Forgets the stored members, after SQL that may have changed any of them. */
  unload(): void {
    this.#become(new Members(this.unlinked()), Loads.none);
  }

  reset(): void {
    for (const { state } of this.unlinked()) this.links.unstage(this.owner, state);
    this.#become(new Members(), Loads.none);
  }

  protected createDecorated(decoratedOwner: AnyRecord, rules: readonly AssociationRule[]): DecoratedMembers {
    return new (this.reflection.isCollection ? DecoratedCollection : DecoratedHasOne)(this, decoratedOwner, rules);
  }

  /** Whether a member has been written since it was read, in a way that only the database can judge. */
  #isInDoubt(filter: Filter): boolean {
    if (!filter.isNarrowing || isDecidable(filter, this.owner.session.schema.of(this.reflection.targetModel.table)))
      return false;
    return this.shownUnder(filter).some(
      (member) => !this.isUnlinked(member) && isWithin(filter, member.state, member.passed) === undefined,
    );
  }

  #become(members: Members, loads: Loads): void {
    const before = [this.members, this.#loads] as const;
    this.members = members;
    this.#loads = loads;
    this.version++;
    const { session } = this.owner;
    const root = session.current?.root;
    if (!root) return;
    session.onUndo(this, () => {
      // What was built, edited or marked since exists only in memory, and is still wanted for the next save.
      const unsaved = this.members.all().filter(({ isPending, isMarked, state }) => {
        if (isPending) return true;
        return (
          !state.isNew && (isMarked || state.changedAttributes().length > 0) && !mayCopyUncommittedRow(state, root)
        );
      });
      [this.members, this.#loads] = before;
      for (const member of unsaved) {
        const [same] = this.members.find(member.state);
        if (same) same.isMarked ||= member.isMarked;
        else this.members.add(member);
      }
      this.version++;
    });
  }

  #ownerKey(): string | undefined {
    const { owner, reflection } = this;
    return reflection.startsAtParent ? keyText(owner.record[reflection.ownerKey.name]) : undefined;
  }
}
