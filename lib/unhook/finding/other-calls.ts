import { ts } from 'ts-morph';
import { placeOf } from '../places';
import type { Project } from '../project/project';
import { givenIn, titleOf } from '../syntax';

/**
 * A function that asks whether it is skipped does so for every caller, so its reason must name another one. A call of
 * `super` is left out: that is how an override runs the step.
 */
export function otherCallsOf(hook: ts.Node, { index, meanings }: Project): string {
  const code = meanings.valueOf(givenIn(hook));
  const call = index.calls.get(titleOf(hook))?.find(({ expression }) => {
    const isOfSuper =
      ts.isPropertyAccessExpression(expression) && expression.expression.kind === ts.SyntaxKind.SuperKeyword;
    return !isOfSuper && meanings.valueOf(expression) === code;
  });
  return call ? `. Skipping it also skips other calls of it, as at ${placeOf(call)}` : '';
}
