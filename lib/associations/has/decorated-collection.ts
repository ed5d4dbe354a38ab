import { DecoratorList } from '../../decoration/decorator-list';
import { invalidArgument } from '../../errors/checks';
import type { AssociationTools } from '../../records/association-types';
import { isWithin } from '../../records/filters/in-memory';
import { type NewMembers, type Repository, repositoryClass } from '../../records/queries/repository';
import { stateOf } from '../../records/record-state';
import { SiblingSaves } from '../../records/saving/sibling-saves';
import type { AnyRecord } from '../../records/types';
import type { Unlinking } from '../links/links';
import { collectionClass, type CollectionProxy, inChunks } from '../proxies/collection-proxy';
import { DecoratedMembers } from './decorated-members';
import { Member } from './members';

export class DecoratedCollection extends DecoratedMembers {
  #queryDecorators: DecoratorList | undefined;

  /** The members as a query of its own, which caches nothing. */
  query(): Repository {
    const spec = { ...this.spec(), preload: this.reflection.preloads };
    this.#queryDecorators ??= new DecoratorList({ decorate: (record: AnyRecord) => this.#decorateFound(record) });
    return new (repositoryClass(spec.model))(this.owner.session, spec, this.#queryDecorators, {
      collection: this.proxy as NewMembers,
    });
  }

  /** What the counter column says, if there is one. It counts the rows that a filter hides too. */
  get counted(): number | undefined {
    if (this.filter.isNarrowing) return undefined;
    const { counter } = this.reflection.options;
    const value =
      counter !== undefined && this.owner.model.table.find(counter) ? this.owner.record[counter] : undefined;
    return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
  }

  async add(records: readonly AnyRecord[]): Promise<void> {
    this.assertWritable();
    const states = records.map((record) => this.checkLinkable(record));
    await this.#command(async () => {
      if (!this.owner.isNew) return this.link(records);
      states.forEach((state, index) => {
        if (this.association.find(state).length > 0) return;
        for (const stale of this.association.members.find(state)) this.forget(stale);
        this.stage(records[index]!, state);
      });
    });
  }

  async remove(records: readonly AnyRecord[], how: Unlinking): Promise<void> {
    this.assertWritable();
    for (const record of records) this.check(record);
    await this.#command(() => this.unlink(records, how));
  }

  markForDestruction(record: AnyRecord): void {
    this.assertWritable();
    const { association, owner, reflection } = this;
    const state = this.check(record);
    if (
      association.find(state).length === 0 &&
      !this.isLoaded &&
      !state.isNew &&
      association.links.mayBeMember(owner, state)
    ) {
      association.members.add(new Member(this.children.entryFor(record, state), false, this.filter.key));
    }
    const members = association.find(state);
    if (members.length === 0 || isWithin(this.filter, state) === false) {
      throw invalidArgument(
        `${state.label} is not a member of ${reflection.label}, so it cannot be marked. Take the record from that collection.`,
      );
    }
    for (const member of members) member.isMarked = true;
  }

  async flush(...[save, batching]: Parameters<AssociationTools['flush']>): Promise<void> {
    const { association, owner } = this;
    const members = association.heldUnder(this.filter);
    const decorate = (member: Member) => this.decorateEntry(member);
    const marked = members.filter(({ isMarked }) => isMarked).map(decorate);
    if (marked.length > 0) await inChunks(marked, (chunk) => (this.proxy as CollectionProxy).destroy(...chunk));

    const unmarkedAt = (index: number) => (members[index]?.isMarked === false ? decorate(members[index]) : undefined);
    await new SiblingSaves(owner.session, unmarkedAt, batching).run(members.length, save);

    const waiting = members.filter(
      ({ isPending, isMarked, state }) => isPending && !isMarked && association.links.isReadyToLink(owner, state),
    );
    if (waiting.length === 0) return;
    const wasLoaded = this.isLoaded || association.beganEmpty;
    await association.links.linkSaved(
      this,
      waiting.map(({ record }) => record),
    );
    for (const member of waiting) association.members.settle(member, this.filter.key, owner.session);
    association.noteLinksChanged(this.filter);
    if (wasLoaded && (this.reflection.isNarrowed || !this.isLoaded)) await this.refresh();
  }

  protected createProxy(): object {
    return new (collectionClass(this.reflection.targetModel))(this);
  }

  #decorateFound(record: AnyRecord): AnyRecord {
    const state = stateOf(record);
    this.reflection.noteFound(this.owner, [state]);
    return this.decorateChild(record, state);
  }

  /** Only the database can tell where a write leaves a narrowed list. */
  #command(write: () => Promise<void>): Promise<void> {
    return this.runCommand(async () => {
      const wasLoaded = this.filter.isNarrowing && this.isLoaded;
      await write();
      if ((this.isLoaded ? this.reflection.isNarrowed : wasLoaded) && !this.owner.isNew) await this.refresh();
    });
  }
}
