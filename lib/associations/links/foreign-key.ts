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
    const awaited = child.extras && child.awaitedParents.find(({ foreignKey }) => foreignKey === this.attribute);
    return awaited
      ? awaited.parent === parent
      : sameKey(record[this.attribute.name], parent.record[this.primaryKey.name]);
  }

  /** Whether the child's row, as it was last read or written, names this parent. */
  isStored(child: RecordState, parent: RecordState): boolean {
    if (this.type && child.storedValue(this.type.attribute) !== this.type.name) return false;
    return sameKey(child.storedValue(this.attribute), parent.storedValue(this.primaryKey));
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
    child.session.onUndo(() => {
      this.attributes.forEach(({ name }, index) => (child.record[name] = values[index]));
      if (child.extras) child.extras.awaitedParents = awaited;
    });
  }
}

function sameKey(left: unknown, right: unknown): boolean {
  return left !== null && left !== undefined && (left === right || keyText(left) === keyText(right));
}

/** Equal for records of one model that stand for the same row. */
export function identityOf(state: RecordState): string | RecordState {
  return keyText(state.storedValue(state.model.key)) ?? state;
}
