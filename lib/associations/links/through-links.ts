import { keyText } from '../../records/columns/attribute';
import { equals, isOneOf } from '../../records/queries/conditions';
import { readRecords } from '../../records/queries/read-rows';
import { type RecordState, stateOf } from '../../records/record-state';
import { saveOrThrow } from '../../records/saving/save-or-throw';
import type { AnyRecord } from '../../records/types';
import type { DecoratedBelongsTo } from '../belongs-to/decorated-belongs-to';
import type { DecoratedMembers } from '../has/decorated-members';
import type { ThroughReflection } from '../reflections/through-reflection';
import type { Unlinking } from './links';
import { linkedKeys, RowLinks } from './row-links';

/** Links are records of the middle model. They are written through its association, and so by its decorators. */
export class ThroughLinks extends RowLinks {
  constructor(private readonly reflection: ThroughReflection) {
    super();
  }

  async linkSaved(decorated: DecoratedMembers, records: readonly AnyRecord[]): Promise<void> {
    const middle = this.#middle(decorated);
    const { attribute } = this.reflection.sourceKey!;
    const linked = await linkedKeys(
      records.map((record) => this.#keyOf(record)),
      async (keys) => (await this.#linksTo(middle, keys)).map((link) => link.storedValue(attribute)),
    );
    const built = new Map(
      middle.association.unlinked().map((member) => [keyText(member.state.record[attribute.name]), member]),
    );
    for (const record of records) {
      const key = keyText(this.#keyOf(record));
      if (linked.has(key)) continue;
      const waiting = built.get(key);
      if (waiting && this.reflection.sourceKey!.points(waiting.state, stateOf(record))) {
        await middle.link([waiting.record]);
        continue;
      }
      const [reused] = this.reflection.isCollection ? [] : await middle.inDatabase();
      const link = reused ?? middle.makeDecorated({});
      const source = stateOf(link).association(this.reflection.source.name).decoratedFor(link) as DecoratedBelongsTo;
      this.reflection.sourceKey!.restoreOnRollback(stateOf(link));
      source.association.restoreOnRollback();
      source.set(decorated.decorateChild(record));
      await (reused ? saveOrThrow(link) : middle.link([link]));
    }
  }

  async unlink(decorated: DecoratedMembers, records: readonly AnyRecord[], how: Unlinking): Promise<void> {
    const middle = this.#middle(decorated);
    const links = (
      await this.#linksTo(
        middle,
        records.map((record) => this.#keyOf(record)),
      )
    ).map((link) => middle.decorateCached(link));
    await middle.unlink(links, how === 'delete' ? 'delete' : 'destroy');
  }

  #middle({ owner, decoratedOwner }: DecoratedMembers): DecoratedMembers {
    return owner.association(this.reflection.through.name).decoratedFor(decoratedOwner) as DecoratedMembers;
  }

  #keyOf(record: AnyRecord): unknown {
    const { attribute, primaryKey } = this.reflection.sourceKey!;
    return attribute.adopt(primaryKey, stateOf(record).storedValue(primaryKey));
  }

  async #linksTo(middle: DecoratedMembers, keys: readonly unknown[]): Promise<RecordState[]> {
    const { attribute, type } = this.reflection.sourceKey!;
    const spec = middle.spec();
    const conditions = [
      ...spec.conditions,
      isOneOf(
        attribute,
        keys.filter((key) => key !== null),
      ),
      ...(type ? [equals(type.attribute, type.name)] : []),
    ];
    return readRecords(middle.owner.session, {
      ...spec,
      conditions,
      limit: undefined,
      offset: undefined,
      select: undefined,
    });
  }
}
