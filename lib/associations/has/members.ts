import type { Session } from '../../database/session';
import type { AssociationRule } from '../../records/association-types';
import { identityOf } from '../../records/model/primary-key';
import { addTo } from '../../records/queries/preload';
import type { RecordState } from '../../records/record-state';
import type { Row } from '../../records/saving/row-write';
import type { AnyRecord } from '../../records/types';
import type { CachedRecord } from '../cached-record';

export class Member implements CachedRecord {
  readonly record: AnyRecord;
  readonly state: RecordState;
  readonly cameBy: AssociationRule | undefined;
  /** For destruction, when the owner is next autosaved. */
  isMarked = false;
  isRemoved = false;

  constructor(
    { record, state, cameBy }: CachedRecord,
    /** Its link is in memory only. */
    public isPending: boolean,
    /** The key of the filter under which it was read or linked. A row that two filters have read has a member for each. */
    public filterKey: string,
    /** Its row as it was when the database let it through that filter. */
    readonly passed?: Row,
  ) {
    this.record = record;
    this.state = state;
    this.cameBy = cameBy;
  }
}

/**
 * The records that an association holds, in order. Adding, finding and removing one, and undoing that, cost the same
 * however many there are: a removed member keeps its place until the list is next tidied.
 */
export class Members {
  #index: Map<string | RecordState, Member[]> | undefined;
  /** Indexed before they had a key, which they may have gained since. */
  #unkeyed: Set<Member> | undefined;
  #removedCount = 0;

  constructor(private list: Member[] = []) {}

  all(): Member[] {
    return this.list.filter(({ isRemoved }) => !isRemoved);
  }

  /** The members that are this record, or else stand for the same row. */
  find(state: RecordState): Member[] {
    const index = this.#indexed();
    const identity = identityOf(state);
    const matches = (member: Member) => !member.isRemoved && identityOf(member.state) === identity;
    const found = [...new Set([...(index.get(state) ?? []), ...(index.get(identity) ?? [])])].filter(matches);
    if (found.length > 0 || identity === state) return found;
    for (const member of this.#unkeyed ?? []) if (!member.state.isNew && matches(member)) found.push(member);
    return found;
  }

  /** The member at one end that passes `test`. */
  at(end: 'first' | 'last', test: (member: Member) => boolean): Member | undefined {
    const passes = (member: Member) => !member.isRemoved && test(member);
    return end === 'first' ? this.list.find(passes) : this.list.findLast(passes);
  }

  add(member: Member): void {
    this.list.push(member);
    if (this.#index) this.#enter(member);
  }

  /** Takes note that a member's link is now stored. */
  settle(member: Member, filterKey: string, session: Session): void {
    member.isPending = false;
    member.filterKey = filterKey;
    session.onUndo(this, () => (member.isPending = true));
    if (this.#unkeyed?.delete(member)) this.#enter(member);
  }

  /** With a session, a rollback brings the member back. */
  remove(member: Member, session?: Session): void {
    if (member.isRemoved) return;
    member.isRemoved = true;
    this.#removedCount++;
    const { list } = this;
    session?.onUndo(this, () => {
      member.isRemoved = false;
      if (this.list !== list && !this.list.includes(member)) this.add(member);
    });
  }

  /** Frees removed members once they are many. Call it outside a transaction, which may want them back in place. */
  tidy(): void {
    if (this.#removedCount * 2 <= this.list.length) return;
    this.list = this.all();
    this.#index = this.#unkeyed = undefined;
    this.#removedCount = 0;
  }

  #indexed(): Map<string | RecordState, Member[]> {
    if (this.#index) return this.#index;
    this.#index = new Map();
    for (const member of this.list) this.#enter(member);
    return this.#index;
  }

  #enter(member: Member): void {
    const identity = identityOf(member.state);
    if (identity === member.state) (this.#unkeyed ??= new Set()).add(member);
    else addTo(this.#index!, identity, member);
    addTo(this.#index!, member.state, member);
    // A rollback would take this key back, and the database may then give it to another row.
    if (member.state.createdIn?.isUndecided)
      member.state.session.onUndo(this, () => (this.#index = this.#unkeyed = undefined));
  }
}
