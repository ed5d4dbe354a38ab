import { ts } from 'ts-morph';
import type { ProjectFacts } from '../project-facts';
import { importsOf, nameIn, nodesIn } from '../syntax';
import { decoratedHooks } from './decorated-hooks';
import type { Hook } from './hook';
import { callHooks, optionHooks } from './sequelize-hooks';

/** A file's hooks, each model's in the order that its ORM is given them. */
export function findHooks(source: ts.SourceFile, facts: ProjectFacts): Hook[] {
  const context = { source, imports: importsOf(source), facts };
  const nodes = nodesIn(source);
  const options = nodes.filter((node) => ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node));
  // `init` starts a model's hooks afresh, so its options come first. In a chain, the outer call is the later one.
  return [
    ...options.filter((node) => nameIn(node) === 'hooks').flatMap((node) => optionHooks(node, context)),
    ...nodes.filter(ts.isClassLike).flatMap((node) => decoratedHooks(node, context)),
    ...nodes
      .filter(ts.isCallExpression)
      .sort((left, right) => left.end - right.end)
      .flatMap((node) => callHooks(node, context)),
  ];
}
