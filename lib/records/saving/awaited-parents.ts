import type { Issue } from '../../errors/issue';
import type { Attribute } from '../columns/attribute';
import { NO_ISSUES, type RecordState } from '../record-state';

export const UNSAVED_PARENT = 'must be saved first; save it, or add AutosavesChildren';

/** A foreign key and the parent that it should name. */
export interface ParentLink {
  /** Where a validation error about it is reported. */
  readonly path: string;
  readonly foreignKey: Attribute;
  readonly primaryKey: Attribute;
  readonly parent: RecordState;
}

/** A link to a parent whose key could not be copied yet. Assigning the foreign key by hand cancels it. */
export interface AwaitedParent extends ParentLink {
  readonly keyMeanwhile: unknown;
}

/** Points a child at its parent: at once if the parent is stored, and otherwise when the child is next saved. */
export function linkToParent(child: RecordState, link: ParentLink): void {
  const { path, foreignKey, primaryKey, parent } = link;
  const keyMayBeLost = parent.isNew || parent.createdIn?.isUndecided === true;
  const key = keyMayBeLost && primaryKey.isFilledByDatabase ? null : currentKey(link);
  unlinkFromParent(child, foreignKey);
  child.record[foreignKey.name] = key;
  if (!keyMayBeLost) return;
  const extras = child.more();
  extras.awaitedParents = [...extras.awaitedParents, { path, foreignKey, primaryKey, parent, keyMeanwhile: key }];
  if (!parent.isNew) copyParentKeys(child);
}

export function unlinkFromParent(child: RecordState, foreignKey: Attribute): void {
  child.record[foreignKey.name] = null;
  if (child.extras)
    child.extras.awaitedParents = child.extras.awaitedParents.filter((link) => link.foreignKey !== foreignKey);
}

/** Copies the key of each awaited parent that has been saved since, and gives an issue for each that has not. */
export function copyParentKeys(child: RecordState): readonly Issue[] {
  const { extras } = child;
  if (!extras?.awaitedParents.length) return NO_ISSUES;
  const awaited = child.awaitedParents;
  extras.awaitedParents = awaited.filter(({ parent }) => parent.isNew);
  for (const link of awaited) {
    if (link.parent.isNew) continue;
    child.session.onUndo(child, () => {
      extras.awaitedParents = [
        ...extras.awaitedParents.filter(({ foreignKey }) => foreignKey !== link.foreignKey),
        link,
      ];
    });
    child.assignUntilRollback(link.foreignKey, currentKey(link));
  }
  return extras.awaitedParents.map(({ path }) => ({ path, message: UNSAVED_PARENT }));
}

function currentKey({ foreignKey, primaryKey, parent }: ParentLink): unknown {
  return foreignKey.adopt(primaryKey, parent.record[primaryKey.name]);
}
