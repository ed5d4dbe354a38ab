import type { Issue } from '../../errors/issue';
import type { AssociationTools, Reflection } from '../../records/association-types';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import type { Visit } from './autosave-run';

/** The way from the record that was saved to another: `photos.2.`, or nothing for that record itself. */
export type Path = string;

export function pathTo(from: Path, { name, isCollection }: Reflection, index: number): Path {
  return isCollection ? `${from}${name}.${index}.` : `${from}${name}.`;
}

/** A record's issues as its ancestor reports them. "Must be saved first" is left out, as the parent's issues say why. */
export function issuesAt(path: Path, record: AnyRecord): Issue[] {
  const tools = recordTools(record);
  const own = record.errors.filter((issue) => tools.parentAwaitedBy(issue) === undefined);
  return own.map((issue) => ({ ...issue, path: issue.path ? path + issue.path : path.slice(0, -1) }));
}

/** The issues of a through association's middle record, which is made when the link is written. It rethrows other errors. */
export function linkIssues(from: Path, { name, through }: Reflection, error: unknown): Issue[] {
  const { code, record, errors = [] } = Object(error) as { code?: string; record?: object; errors?: Issue[] };
  if (code !== 'RECORD_INVALID' || !through || !(record instanceof through.target!)) throw error;
  const reasons = errors.map(({ path, message }) => `${through.name}.${path} ${message}`);
  return [{ path: from + name, message: `could not be linked: ${reasons.join('; ') || 'its link was not saved'}` }];
}

/** Gives a visit's `cameBy`. A new parent has none, because all of its children need saving. */
export function wayTo(record: AnyRecord, way: Reflection): Reflection | undefined {
  return way.kind === 'belongsTo' && record.isNew ? undefined : way;
}

/**
 * The associations to follow, but for the way back. Coming from a child to a stored parent, that leaves out its
 * siblings: saving each of many children would otherwise look at them all each time.
 */
export function associationsToFollow({
  tools,
  names,
  cameBy,
}: Pick<Visit, 'tools' | 'names' | 'cameBy'>): AssociationTools[] {
  const way = cameBy?.inverse;
  const followed: AssociationTools[] = [];
  for (const name of tools.associationsInUse()) {
    if ((way?.kind === 'belongsTo' && name === way.name) || names?.includes(name) === false) continue;
    const association = tools.association(name);
    const { isReadonly, through, inverse } = association.reflection;
    const holdsSiblings = cameBy?.kind === 'belongsTo' && inverse === cameBy;
    // A read-only association's own records cannot be saved, but those at the end of a through association can.
    if (!holdsSiblings && (through || !isReadonly)) followed.push(association);
  }
  return followed;
}
