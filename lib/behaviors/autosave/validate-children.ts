import type { Issue } from '../../errors/issue';
import { recordTools } from '../../records/tools/record-tools';
import type { AnyRecord } from '../../records/types';
import { CallValue } from '../../writes/calls/call-context';
import type { Visit } from './autosave-run';
import { associationsToFollow, issuesAt, pathTo, wayTo } from './child-paths';

/** The record that a walk is validating, whose own `AutosavesChildren` must not start another. */
const beingValidated = new CallValue<AnyRecord>();

export function isBeingValidated(record: AnyRecord): boolean {
  return beingValidated.current === recordTools(record).bare;
}

/** Validates every new or changed record that can be reached from `root`, and writes nothing. */
export async function validateChildren(root: AnyRecord, names: readonly string[] | undefined): Promise<Issue[]> {
  const issues: Issue[] = [];
  const seen = new Set([recordTools(root).bare]);
  const queue: Omit<Visit, 'run' | 'record'>[] = [{ tools: recordTools(root), path: '', names, cameBy: undefined }];
  for (const owner of queue) {
    for (const association of associationsToFollow(owner)) {
      for (const [index, child] of association.inMemory().entries()) {
        const tools = recordTools(child);
        const { bare, needsSave } = tools;
        if (seen.has(bare) || association.isMarked(child)) continue;
        seen.add(bare);
        const path = pathTo(owner.path, association.reflection, index);
        if (needsSave && !(await beingValidated.during(bare, () => child.validate())))
          issues.push(...issuesAt(path, child));
        queue.push({ tools, path, names: undefined, cameBy: wayTo(child, association.reflection) });
      }
    }
  }
  return issues;
}
