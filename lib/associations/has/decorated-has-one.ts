import type { AssociationTools } from '../../records/association-types';
import { isWithin } from '../../records/filters/in-memory';
import { stateOf } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';
import { unlessInvalid } from '../decorated-association';
import { type DecoratedSingular, SingularProxy } from '../proxies/singular-proxy';
import { DecoratedMembers } from './decorated-members';
import type { Member } from './members';

export class DecoratedHasOne extends DecoratedMembers implements DecoratedSingular {
  override shown(): AnyRecord[] {
    return this.#onlyOne(this.association.shownUnder(this.filter));
  }

  override inMemory(): AnyRecord[] {
    return this.#onlyOne(this.association.heldUnder(this.filter));
  }

  async set(record: AnyRecord | null): Promise<void> {
    const state = record === null ? undefined : this.checkLinkable(record);
    const { association, owner } = this;
    await this.runCommand(async () => {
      if (owner.isNew) {
        for (const member of association.members.all()) this.forget(member);
        if (state) this.stage(record!, state);
        return;
      }
      await association.links.makeRoom(this, state);
      if (record) await this.link([record]);
      this.#keepOnly(record);
    });
  }

  override build(attributes: object): AnyRecord {
    const replaced = this.association.unlinked();
    const record = super.build(attributes);
    for (const member of replaced) this.forget(member);
    return record;
  }

  create(attributes: object, set: (record: AnyRecord) => Promise<void>): Promise<AnyRecord> {
    const record = this.makeDecorated(attributes);
    return unlessInvalid(record, set(record));
  }

  async flush(save: Parameters<AssociationTools['flush']>[0]): Promise<void> {
    const [record] = this.inMemory();
    if (!record) return;
    const { association } = this;
    const state = stateOf(record);
    const isPending = association.find(state).some((member) => member.isPending);
    // The old child goes first, in case its key is unique.
    if (isPending) await association.links.makeRoom(this, state);
    await save(record, 0);
    if (!isPending || !association.links.isReadyToLink(this.owner, state)) return;
    await association.links.linkSaved(this, [record]);
    this.cacheLinked(record);
    this.#keepOnly(record);
  }

  protected createProxy(): object {
    return new SingularProxy(this);
  }

  /** A child that is waiting to be saved hides the one that it will replace. */
  #onlyOne(members: readonly Member[]): AnyRecord[] {
    const member = members.find(({ isPending }) => isPending) ?? members[0];
    return member ? [this.decorateEntry(member)] : [];
  }

  #keepOnly(record: AnyRecord | null): void {
    const { association } = this;
    const { filter } = this;
    const kept = record ? association.find(stateOf(record)).filter((each) => association.isShown(each, filter)) : [];
    for (const member of association.members.all()) if (!kept.includes(member)) this.forget(member);
    // If only the database can tell whether the child passes the filter, the association must load again.
    if (kept.every(({ state }) => isWithin(filter, state)))
      association.fill(
        kept.map(({ state }) => state),
        filter,
      );
    association.noteLinksChanged(filter);
  }
}
