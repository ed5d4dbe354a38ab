import { undecorate } from '../../decoration/introspection';
import { invalidArgument } from '../../errors/checks';
import type { AssociationTools, Dependent, ParentRow } from '../../records/association-types';
import { isWithin } from '../../records/filters/in-memory';
import { identityOf } from '../../records/model/primary-key';
import type { RecordState } from '../../records/record-state';
import type { AnyRecord } from '../../records/types';
import type { BaseAssociation } from '../base-association';
import { DecoratedAssociation, type Values } from '../decorated-association';
import { deleteRecords } from '../links/direct-writes';
import { type DecoratedSingular, SingularProxy } from '../proxies/singular-proxy';
import type { BelongsToReflection } from '../reflections/belongs-to-reflection';
import type { BelongsToAssociation } from './belongs-to-association';
import { NamedParent } from './named-parent';

export class DecoratedBelongsTo extends DecoratedAssociation implements DecoratedSingular {
  declare readonly association: BelongsToAssociation;
  declare readonly reflection: BelongsToReflection;

  shown(): AnyRecord[] {
    const parent = this.association.shownUnder(this.filter);
    return parent ? [this.decorateEntry(parent)] : [];
  }

  inMemory(): AnyRecord[] {
    const { current } = this.association;
    return current && isWithin(this.filter, current.state) !== false ? [this.decorateEntry(current)] : [];
  }

  async inDatabase(): Promise<AnyRecord[]> {
    const { current } = this.association;
    return (await this.read()).map((fresh) =>
      current && identityOf(current.state) === identityOf(fresh)
        ? this.decorateEntry(current)
        : this.decorateChild(fresh.record),
    );
  }

  isMarked(): boolean {
    return false;
  }

  async flush(save: Parameters<AssociationTools['flush']>[0]): Promise<void> {
    for (const parent of this.inMemory()) await save(parent, 0);
  }

  async release(how: Dependent, spare: (record: AnyRecord) => boolean): Promise<void> {
    if (how === 'nullify')
      throw invalidArgument(
        `${this.reflection.label} is a belongsTo, whose parent holds no key to nullify. Use 'destroy' or 'delete'.`,
      );
    if (how === 'delete') this.children.checkUnwatched(how);
    for (const parent of await this.inDatabase()) {
      if (!spare(parent)) await (how === 'destroy' ? parent.destroy() : deleteRecords([parent]));
    }
  }

  override parentRows(...children: Values[]): ParentRow[] {
    return children.flatMap((child) => {
      const named = this.reflection.keys.find(({ key: { type } }) => !type || type.name === child[type.attribute.name]);
      if (!named) return [];
      const { attribute, primaryKey } = named.key;
      const key = primaryKey.adopt(attribute, child[attribute.name]);
      return key === null
        ? []
        : [
            new NamedParent(
              this.association,
              named.model,
              primaryKey,
              key,
              this.children.filterFor(named.model).confines,
            ),
          ];
    });
  }

  set(record: AnyRecord | null): void {
    this.assertWritable();
    const { reflection, owner, association } = this;
    const parent = record === null ? undefined : this.checkLinkable(record);
    if (parent) reflection.keyFor(parent.model)!.point(owner, parent, reflection.name);
    else reflection.keys[0]!.key.clear(owner);
    association.set(parent && this.children.entryFor(record!, parent));
    if (parent) this.shareInverse(parent);
  }

  build(attributes: object): AnyRecord {
    const record = this.makeDecorated(attributes);
    this.set(undecorate(record));
    return record;
  }

  async create(attributes: object, set: (record: AnyRecord) => Promise<void>): Promise<AnyRecord> {
    const record = this.makeDecorated(attributes);
    if (await record.save()) await set(record);
    return record;
  }

  protected createProxy(): object {
    return new SingularProxy(this);
  }

  protected shareInverse(parent: RecordState): void {
    if (this.association.current?.state !== parent) return;
    const inverse = this.reflection.inverseOn(parent.model);
    // One child says nothing about the rest of a collection.
    if (inverse && !inverse.isCollection)
      (parent.association(inverse.name) as BaseAssociation).adopt(this.decoratedOwner);
  }
}
