import { ts } from 'ts-morph';
import type { Project } from '../project/project';
import { givenIn, lastName, nameIn, unwrapped } from '../syntax';
import type { Hook } from './hook';

interface Step {
  readonly name: string;
  readonly code: ts.Node;
}

/** Puts the steps of an earlier run in place of the hooks that run them. */
export function withEarlierSteps(hooks: readonly Hook[], project: Project): Hook[] {
  return hooks.flatMap((hook) => {
    const given = givenIn(hook.node);
    const steps = stepsIn(given, project) ?? stepsIn(project.meanings.valueOf(given), project);
    return steps?.map((step): Hook => ({ ...hook, ...step, fate: { kind: 'stub' } })) ?? hook;
  });
}

function stepsIn(code: ts.Node, project: Project): Step[] | undefined {
  const body = (ts.isFunctionLike(code) && (code as ts.FunctionLikeDeclaration).body) || code;
  const statements = ts.isBlock(body) ? [...body.statements] : [];
  const [only, ...more] = statements;
  const result = only && more.length === 0 && ts.isReturnStatement(only) ? only.expression : body;
  const calls = [result, ...statements.filter(ts.isIfStatement).map(({ expression }) => expression)];

  for (const call of calls) {
    if (!call || !ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression)) continue;
    const [{ expression: owner, name: method }, [label, wrapped]] = [call.expression, call.arguments];
    if (!['run', 'inPlace', 'skips'].includes(method.text) || !label) continue;
    const made = project.meanings.valueOf(owner);
    const isMade = ts.isCallExpression(made) && project.meanings.ormNameOf(made.expression)?.name === 'hookSteps';
    // Steps that a user has moved out of sight still have the name that they were given.
    if (!isMade && !(ts.isIdentifier(made) && /Steps\d*$/.test(made.text))) continue;
    const name = ts.isStringLiteralLike(label) ? label.text : label.getText();
    if (method.text !== 'run') return [{ name, code: wrapped ?? code }];
    return (isMade ? listedIn(made.arguments[0], name) : undefined) ?? [{ name, code }];
  }
  return undefined;
}

function listedIn(slots: ts.Expression | undefined, slot: string): Step[] | undefined {
  const literal = slots && unwrapped(slots);
  const entry =
    literal && ts.isObjectLiteralExpression(literal) && literal.properties.find((each) => nameIn(each) === slot);
  const list = entry && givenIn(entry);
  if (!list || !ts.isArrayLiteralExpression(list)) return undefined;
  return list.elements.map((code) => ({ name: lastName(code) ?? 'anonymous', code }));
}
