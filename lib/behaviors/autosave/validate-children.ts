import { AsyncLocalStorage } from 'node:async_hooks';
import type { Reflection } from '../../records/association-types';
import { recordTools } from '../../records/record-tools';
import type { AnyRecord } from '../../records/types';
import type { Issue } from '../../validation/validator';
import { associationsToFollow, issuesAt, type Path, pathTo, wayTo } from './child-paths';

/** The record that a walk is validating, whose own `AutosavesChildren` must not start another. */
const beingValidated = new AsyncLocalStorage<AnyRecord>();

export function isBeingValidated(record: AnyRecord): boolean {
  return beingValidated.getStore() === recordTools(record).bare;
}

/** Validates every new or changed record that can be reached from `root`, and writes nothing. */
export async function validateChildren(root: AnyRecord, names: readonly string[] | undefined): Promise<Issue[]> {
  const issues: Issue[] = [];
  const seen = new Set([recordTools(root).bare]);
  const queue: { record: AnyRecord; path: Path; cameBy?: Reflection | undefined }[] = [{ record: root, path: '' }];
  for (const { record, path, cameBy } of queue) {
    for (const association of associationsToFollow(recordTools(record), record === root ? names : undefined, cameBy)) {
      for (const [index, child] of association.inMemory().entries()) {
        const { bare, needsSave } = recordTools(child);
        if (seen.has(bare) || association.isMarked(child)) continue;
        seen.add(bare);
        const childPath = pathTo(path, association.reflection, index);
        if (needsSave && !(await beingValidated.run(bare, () => child.validate())))
          issues.push(...issuesAt(childPath, child));
        queue.push({ record: child, path: childPath, cameBy: wayTo(child, association.reflection) });
      }
    }
  }
  return issues;
}
