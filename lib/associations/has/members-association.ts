import type { AssociationRule } from '../../records/association-types';
import { keyText } from '../../records/columns/attribute';
import type { ModelInfo } from '../../records/model/model-info';
import { identityOf } from '../../records/model/primary-key';
import { type RecordState, stateOf } from '../../records/record-state';
import { mayCopyUncommittedRow } from '../../records/saving/inserted-rows';
import type { AnyRecord } from '../../records/types';
import { BaseAssociation } from '../base-association';
import type { Links } from '../links/links';
import type { BaseReflection } from '../reflections/base-reflection';
import { DecoratedCollection } from './decorated-collection';
import { DecoratedHasOne } from './decorated-has-one';
import type { DecoratedMembers } from './decorated-members';
import { Member, Members } from './members';

/** The load state of every association but `belongsTo`. A `hasOne` is a list of at most one. */
export class MembersAssociation extends BaseAssociation<DecoratedMembers> {
  members = new Members();
  /** Whether it was first used while the owner was new, when the database cached nothing for it. */
  readonly beganEmpty: boolean;
  #isFilled = false;
  /** A `hasOne`'s child that came by its inverse. It stands for a load only while it names this owner. */
  #adopted: Member | undefined;
  #filledFor: string | undefined;

  constructor(
    readonly reflection: BaseReflection,
    readonly owner: RecordState,
    readonly links: Links,
  ) {
    super();
    this.beganEmpty = owner.isNew && !reflection.startsAtParent;
  }

  get isLoaded(): boolean {
    const { reflection, owner } = this;
    if (!reflection.isCollection && this.current().some((member) => member.isPending || member === this.#adopted))
      return true;
    if (reflection.startsAtParent) return this.#isFilled && this.#filledFor === this.#ownerKey();
    return this.#isFilled || owner.isNew;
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

  cachedFormOf(state: RecordState): AnyRecord | undefined {
    return this.find(state).find((member) => member.state === state)?.record;
  }

  modelToLoad(): ModelInfo {
    return this.reflection.targetModel;
  }

  /** Objects already cached stand in for their rows, so that edits to them are not lost. */
  fill(records: readonly RecordState[]): void {
    const cached = new Map(this.current().map((member) => [identityOf(member.state), member]));
    const stillPending = new Set([...cached.values()].filter(({ isPending }) => isPending));
    const list = records.map((state) => {
      const old = cached.size === 0 ? undefined : cached.get(identityOf(state));
      if (!old) return new Member(state.record, state, false);
      stillPending.delete(old);
      return Object.assign(new Member(old.record, old.state, false), { isMarked: old.isMarked });
    });
    for (const member of stillPending) list.push(member);
    this.#become(new Members(list), true);
  }

  adopt(record: AnyRecord): void {
    if (this.current().length > 0) return;
    this.members.add((this.#adopted = new Member(record, stateOf(record), false)));
    this.version++;
  }

  /** Caches a record whose link is in memory only. */
  stage(member: Member): void {
    const { through, isNarrowed } = this.reflection;
    // What a new owner is given is all that it has. But other associations' writes change what lies through them,
    // and only the database can apply a `where`.
    if (this.owner.isNew && !through && !isNarrowed) this.#isFilled = true;
    this.members.add(member);
    this.version++;
  }

  /** Forgets the stored members, after SQL that may have changed any of them. */
  unload(): void {
    this.#become(new Members(this.unlinked()), false);
  }

  reset(): void {
    for (const { state } of this.unlinked()) this.links.unstage(this.owner, state);
    this.#become(new Members(), false);
  }

  protected createDecorated(decoratedOwner: AnyRecord, rules: readonly AssociationRule[]): DecoratedMembers {
    return new (this.reflection.isCollection ? DecoratedCollection : DecoratedHasOne)(this, decoratedOwner, rules);
  }

  #become(members: Members, isFilled: boolean): void {
    const before = [this.members, this.#isFilled, this.#filledFor] as const;
    [this.members, this.#isFilled, this.#filledFor] = [
      members,
      isFilled,
      this.reflection.startsAtParent ? this.#ownerKey() : undefined,
    ];
    this.version++;
    const { session } = this.owner;
    const root = session.current?.root;
    if (!root) return;
    session.onUndo(() => {
      // What was built, edited or marked since exists only in memory, and is still wanted for the next save.
      const unsaved = this.members.all().filter(({ isPending, isMarked, state }) => {
        if (isPending) return true;
        return (
          !state.isNew && (isMarked || state.changedAttributes().length > 0) && !mayCopyUncommittedRow(state, root)
        );
      });
      [this.members, this.#isFilled, this.#filledFor] = before;
      for (const member of unsaved) {
        const [same] = this.members.find(member.state);
        if (same) same.isMarked ||= member.isMarked;
        else this.members.add(member);
      }
      this.version++;
    });
  }

  #ownerKey(): string | undefined {
    return keyText(this.owner.record[this.reflection.ownerKey.name]);
  }
}
