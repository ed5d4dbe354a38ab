import { ts } from 'ts-morph';
import type { Project } from '../project/project';
import { ancestorsOf, hasModifier, lastName, nameIn, nodesIn, titleOf, unwrapped } from '../syntax';
import { isSlot } from './hook';

export interface Owner {
  readonly model: string;
  readonly reasonToLeave?: string | false | undefined;
}

const GLOBAL = { model: 'Every model', reasonToLeave: 'it is global' };

/** What `addHook`, or a method that is named for a hook, is called on. */
export function ownerOfCall(call: ts.CallExpression, project: Project): Owner & { readonly isKnown?: true } {
  const receiver = receiverOf(call);
  const model = modelNamedBy(receiver, project);
  if (model) return { model, isKnown: true, reasonToLeave: !isUnconditional(call, model) && 'it is added at run time' };
  const made = project.meanings.valueOf(receiver);
  const name = ts.isNewExpression(made) ? lastName(made.expression) : lastName(receiver);
  if (/sequelize|^db$/i.test(name ?? '')) return GLOBAL;
  return { model: lastName(receiver) ?? 'An unknown model', reasonToLeave: 'its model is chosen at run time' };
}

/** The model that these options are given to. */
export function ownerOfOptions(options: ts.ObjectLiteralExpression, project: Project): Owner | undefined {
  let argument: ts.Node = options;
  while (ts.isExpression(argument.parent) && unwrapped(argument.parent) === options) argument = argument.parent;
  if (ts.isVariableDeclaration(argument.parent)) argument = soleUseOf(argument.parent) ?? argument;
  const { parent } = argument;
  if (ts.isPropertyAssignment(parent) && nameIn(parent) === 'define') return GLOBAL;
  if (ts.isNewExpression(parent) && lastName(parent.expression) === 'Sequelize') return GLOBAL;
  if (!ts.isCallExpression(parent)) return undefined;

  const [method, place] = [lastName(parent), parent.arguments.indexOf(argument as ts.Expression)];
  if (method === 'Table' && ts.isDecorator(parent.parent)) return { model: titleOf(parent.parent.parent) };
  const [first] = parent.arguments;
  const model =
    method === 'init' && place === 1 && ts.isPropertyAccessExpression(parent.expression)
      ? modelNamedBy(parent.expression.expression, project)
      : method === 'define' && place === 2
        ? (nameIn(parent.parent) ?? (ts.isStringLiteralLike(first!) ? first.text : undefined))
        : undefined;
  return model === undefined ? undefined : { model };
}

function modelNamedBy(receiver: ts.Expression, { meanings }: Project): string | undefined {
  const inner = unwrapped(receiver);
  if (inner.kind === ts.SyntaxKind.ThisKeyword || inner.kind === ts.SyntaxKind.SuperKeyword) {
    const member = ancestorsOf(inner).find(ts.isClassElement);
    const isStatic =
      member && (hasModifier(member, ts.SyntaxKind.StaticKeyword) || ts.isClassStaticBlockDeclaration(member));
    return isStatic ? nameIn(member.parent) : undefined;
  }
  const name = ts.isCallExpression(inner) ? undefined : lastName(inner);
  if (name === undefined || name === 'Sequelize') return undefined;
  const value = meanings.valueOf(inner);
  const isDefined = ts.isClassLike(value) || (ts.isCallExpression(value) && lastName(value) === 'define');
  return isDefined || (/^[A-Z]/.test(name) && name !== 'Model') ? name : undefined;
}

/** These calls give the model back, and so may be chained. */
function receiverOf(call: ts.CallExpression): ts.Expression {
  const { expression } = call.expression as ts.PropertyAccessExpression;
  const isChained = ts.isCallExpression(expression) && ts.isPropertyAccessExpression(expression.expression);
  return isChained && (lastName(expression) === 'addHook' || isSlot('sequelize', lastName(expression)))
    ? receiverOf(expression)
    : expression;
}

/** Whether it is added once, as the model is set up: at the top level, beside its definition, or in a method that does that. */
function isUnconditional(call: ts.CallExpression, model: string): boolean {
  const statement = ancestorsOf(call).find(
    (outer) => !ts.isCallExpression(outer) && !ts.isPropertyAccessExpression(outer),
  )!;
  if (!ts.isExpressionStatement(statement)) return false;
  const { parent: block } = statement;
  if (ts.isSourceFile(block)) return true;
  if (!ts.isBlock(block) || !(ts.isFunctionLike(block.parent) || ts.isClassStaticBlockDeclaration(block.parent)))
    return false;
  const definesModel = (node: ts.Node) =>
    (ts.isCallExpression(node) && ['init', 'define'].includes(lastName(node) ?? '')) ||
    (ts.isClassDeclaration(node) && nameIn(node) === model);
  return (
    nodesIn(block).some(definesModel) ||
    ts.isClassStaticBlockDeclaration(block.parent) ||
    nameIn(block.parent) === 'associate'
  );
}

/** The use of a constant that has just one. Another variable of its name counts as a second, which is safe. */
export function soleUseOf(declared: ts.VariableDeclaration): ts.Node | undefined {
  const isKey = (node: ts.Node) => ts.isPropertyAssignment(node.parent) && node.parent.name === node;
  const uses = nodesIn(declared.getSourceFile()).filter(
    (node) => ts.isIdentifier(node) && node.text === nameIn(declared) && node !== declared.name && !isKey(node),
  );
  return uses.length === 1 && !hasModifier(declared.parent.parent, ts.SyntaxKind.ExportKeyword) ? uses[0] : undefined;
}
