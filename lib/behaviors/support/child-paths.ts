import type { AssociationTools, Reflection } from '../../records/association-types';
import { recordTools } from '../../records/record-tools';
import type { AnyRecord } from '../../records/types';
import type { Issue } from '../../validation/validator';

/** The way from the record that was saved to another: `photos.2.`, or nothing for that record itself. */
export type Path = string;

export function pathTo(from: Path, { name, isCollection }: Reflection, index: number): Path {
  return isCollection ? `${from}${name}.${index}.` : `${from}${name}.`;
}

/** A record's issues as its ancestor reports them. That a parent is unsaved only follows from the parent's own. */
export function issuesAt(path: Path, record: AnyRecord): Issue[] {
  const tools = recordTools(record);
  const own = record.errors.filter((issue) => !tools.isAboutUnsavedParent(issue));
  return own.map((issue) => ({ ...issue, path: issue.path ? path + issue.path : path.slice(0, -1) }));
}

/**
 * The associations to follow. Coming from a child to a stored parent, its siblings are left out: saving each of many
 * children would otherwise look at them all each time.
 */
export function associationsToFollow(record: AnyRecord, names: readonly string[] | undefined, cameBy: Reflection | undefined): AssociationTools[] {
  const tools = recordTools(record);
  const leadsBack = ({ inverse }: Reflection) => cameBy?.kind === 'belongsTo' && inverse === cameBy && !record.isNew;
  return tools
    .associationsInUse()
    .filter((name) => names?.includes(name) ?? true)
    .map((name) => tools.association(name))
    .filter(({ reflection }) => !reflection.isReadonly || reflection.through)
    .filter(({ reflection }) => !leadsBack(reflection));
}
