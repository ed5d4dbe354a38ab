import { ts } from 'ts-morph';
import type { Project } from '../project/project';
import { nameIn, nodesIn } from '../syntax';
import { decoratedHooks } from './decorated-hooks';
import { withEarlierSteps } from './earlier-steps';
import type { Hook } from './hook';
import { callHooks, optionHooks } from './sequelize-hooks';
import { withSharedHooks } from './shared-hooks';
import { Subscribers } from './subscribers';

/** Spares most files a search. */
const MAY_HAVE_HOOKS = /hooks|addHook|(before|after)[A-Z]|validationFailed|typeorm|sequelize/i;

/** The hooks of each given file that has any. Each model's are in the order that its ORM is given them. */
export function findHooks(project: Project, progress: (text: string) => void): Map<ts.SourceFile, Hook[]> {
  const subscribers = new Subscribers(project);
  const found = new Map<ts.SourceFile, Hook[]>();
  for (const [index, source] of [...project.given.keys()].entries()) {
    progress(`Looking for hooks: ${index + 1} of ${project.given.size} files`);
    const hooks = MAY_HAVE_HOOKS.test(source.text) ? hooksIn(source, project, subscribers) : [];
    if (hooks.length > 0) found.set(source, withEarlierSteps(hooks, project));
  }
  return withSharedHooks(found, project);
}

function hooksIn(source: ts.SourceFile, project: Project, subscribers: Subscribers): Hook[] {
  const nodes = nodesIn(source);
  const options = nodes.filter((node) => ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node));
  const subscribed = nodes
    .filter((node) => ts.isClassLike(node) || ts.isObjectLiteralExpression(node))
    .flatMap((node) => subscribers.hooksOf(node));
  // `init` starts a model's hooks afresh, so its options come first. In a chain, the outer call is the later one.
  return [
    ...options.filter((node) => nameIn(node) === 'hooks').flatMap((node) => optionHooks(node, project)),
    ...nodes
      .filter(ts.isClassLike)
      .flatMap((node) => decoratedHooks(node, project))
      // Some projects put a listener's decorator on a subscriber's method, where it does nothing.
      .filter((hook) => !subscribed.some(({ node }) => node === hook.node)),
    ...subscribed,
    ...nodes
      .filter(ts.isCallExpression)
      .sort((left, right) => left.end - right.end)
      .flatMap((node) => callHooks(node, project)),
  ];
}
