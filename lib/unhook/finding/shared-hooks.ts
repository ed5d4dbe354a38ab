import { ts } from 'ts-morph';
import { placeOf, shownPath } from '../places';
import { isReference } from '../project/meanings';
import type { Project } from '../project/project';
import { titleOf } from '../syntax';
import { type Fate, fateOf, type Hook } from './hook';
import { otherCallsOf } from './other-calls';
import { reasonToLeaveFile } from './reasons-to-leave';

/** A function that several models are given becomes one step, where it is declared. The models stay as they are. */
export function withSharedHooks(
  found: ReadonlyMap<ts.SourceFile, readonly Hook[]>,
  project: Project,
): Map<ts.SourceFile, Hook[]> {
  const declarations = new Map<Hook, ts.Node>();
  const models = new Map<ts.Node, Set<string>>();
  for (const [source, hooks] of found)
    for (const hook of hooks.filter(({ fate, home, node }) => fate.kind === 'in place' && !home && isReference(node))) {
      const value = project.meanings.valueOf(hook.node);
      // What comes from a package cannot be changed there.
      if (!ts.isFunctionLike(value) && !ts.isCallExpression(value)) continue;
      declarations.set(hook, value);
      models.set(value, (models.get(value) ?? new Set<string>()).add(`${source.fileName} ${hook.model}`));
    }

  const shared = (hook: Hook): Hook => {
    const node = declarations.get(hook);
    const count = node ? models.get(node)!.size : 0;
    if (!node || count < 2) return hook;
    const reason = () =>
      `${count} models share it, so it is one step, at ${placeOf(node)}${otherCallsOf(node, project)}`;
    const title = titleOf(node);
    return { ...hook, name: title, home: { node, title }, fate: fateAtHome(node, project, reason) };
  };
  return new Map([...found].map(([source, hooks]) => [source, hooks.map(shared)]));
}

/** The fate of a hook that is made a step where it is declared, which may be in another file than its model. */
export function fateAtHome(node: ts.Node, project: Project, reason: () => string): Fate {
  const source = node.getSourceFile();
  const absence = project.files.given.has(source.fileName) ? 'which is skipped' : 'so add that to the paths';
  const refusal = project.given.has(source) ? reasonToLeaveFile(source, project) : absence;
  return fateOf(
    [refusal && `it is declared in ${shownPath(source.fileName)}, ${refusal === absence ? '' : 'and '}${refusal}`],
    reason,
  );
}
