import { type Attribute, keyText } from '../../records/columns/attribute';
import type { RecordState } from '../../records/record-state';
import { linkToParent, unlinkFromParent } from '../../records/saving/awaited-parents';

/** How a child names a parent of one model: by key, and by stored name too where it is polymorphic. */
export class ForeignKey {
  /** The child's attributes that make up the link. */
  readonly attributes: readonly Attribute[];

  constructor(
    readonly attribute: Attribute,
    readonly primaryKey: Attribute,
    readonly type: { readonly attribute: Attribute; readonly name: string } | undefined,
  ) {
    if (type) attribute.writtenWith = type.attribute;
    this.attributes = type ? [attribute, type.attribute] : [attribute];
  }

  /** Whether the child, as it is in memory, names this parent. */
  points(child: RecordState, parent: RecordState): boolean {
    const { record } = child;
    if (this.type && record[this.type.attribute.name] !== this.type.name) return false;
    for (const awaited of child.awaitedParents)
      if (awaited.foreignKey === this.attribute) return awaited.parent === parent;
    return this.#isSame(child, record[this.attribute.name], parent.record[this.primaryKey.name]);
  }

  /** Whether the child's row, as it was last read or written, names this parent. */
  isStored(child: RecordState, parent: RecordState): boolean {
    if (this.type && child.storedValue(this.type.attribute) !== this.type.name) return false;
    return this.#isSame(child, child.storedValue(this.attribute), parent.storedValue(this.primaryKey));
  }

  /** Takes note that the database has matched this child with this parent, as it may whatever the case of their keys. */
  noteEqual(child: RecordState, parent: RecordState): void {
    const [own, theirs] = [child.record[this.attribute.name], parent.record[this.primaryKey.name]];
    if (own === theirs || own === undefined || this.#isSame(child, own, theirs)) return;
    (child.more().equalKeys ??= new Set()).add(this.#pair(own, parent.storedValue(this.primaryKey)));
  }

  /** False for a record that was selected without it. */
  isRead({ stored }: RecordState): boolean {
    return !stored || this.attributes.every(({ index }) => stored[index] !== undefined);
  }

  point(child: RecordState, parent: RecordState, path: string): void {
    if (this.type) child.record[this.type.attribute.name] = this.type.name;
    linkToParent(child, { path, foreignKey: this.attribute, primaryKey: this.primaryKey, parent });
  }

  clear(child: RecordState): void {
    if (this.type) child.record[this.type.attribute.name] = null;
    unlinkFromParent(child, this.attribute);
  }

  /** Has a rollback put the link back as it is now. */
  restoreOnRollback(child: RecordState): void {
    const values = this.attributes.map(({ name }) => child.record[name]);
    const awaited = child.extras?.awaitedParents ?? [];
    child.session.onUndo(child, () => {
      this.attributes.forEach(({ name }, index) => (child.record[name] = values[index]));
      if (child.extras) child.extras.awaitedParents = awaited;
    });
  }

  #isSame(child: RecordState, own: unknown, theirs: unknown): boolean {
    if (own === null || own === undefined) return false;
    return (
      own === theirs ||
      keyText(own) === keyText(theirs) ||
      child.extras?.equalKeys?.has(this.#pair(own, theirs)) === true
    );
  }

  #pair(own: unknown, theirs: unknown): string {
    return JSON.stringify([this.attribute.name, keyText(own), keyText(theirs)]);
  }
}
