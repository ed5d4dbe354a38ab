import { ts } from 'ts-morph';
import { ancestorsOf, hasModifier, isTypeScript, lastName, nameIn, nodesIn, unwrapped } from '../syntax';
import { fateOf, type FileContext, type Hook, isSlot, reasonForSlot } from './hook';
import { declarationOf, isBody, isStub, reasonNotToLift, reasonToLeaveFile, usesThis } from './movability';

interface Owner {
  readonly model: string;
  readonly reasonToLeave?: string | false | undefined;
}

const GLOBAL = { model: 'Every model', reasonToLeave: 'it is global' };

/** The hooks in a `hooks: { ... }` option. */
export function optionHooks(
  property: ts.PropertyAssignment | ts.ShorthandPropertyAssignment,
  context: FileContext,
): Hook[] {
  const given = ts.isPropertyAssignment(property) ? unwrapped(property.initializer) : property.name;
  const value = ts.isIdentifier(given) ? (soleValueOf(given) ?? given) : given;
  const owner = ownerOfOptions(property.parent, context);
  if (!ts.isObjectLiteralExpression(value))
    return owner ? [leftAlone(owner, 'hooks', property, 'they are defined elsewhere')] : [];

  return value.properties.flatMap((entry) => {
    const slot = nameIn(entry);
    if (owner && slot === undefined)
      return leftAlone(owner, 'hooks', entry, 'they are defined elsewhere, or named at run time');
    // Other libraries have options of this name.
    if (!isSlot('sequelize', slot) || (!owner && !/sequelize/i.test(context.source.text))) return [];
    const hook = ts.isPropertyAssignment(entry) ? entry.initializer : entry;
    const functions = ts.isArrayLiteralExpression(hook) ? hook.elements : [hook];
    const known = owner ?? { model: 'An unknown model', reasonToLeave: 'it cannot be told which model gets it' };
    return functions.map((node) => hookAt(node, known, slot, undefined, context));
  });
}

/** The hook of `Model.addHook('beforeCreate', name?, hook)` or `Model.beforeCreate(name?, hook)`. */
export function callHooks(call: ts.CallExpression, context: FileContext): Hook[] {
  if (!ts.isPropertyAccessExpression(call.expression)) return [];
  const method = call.expression.name.text;
  if (method !== 'addHook' && !isSlot('sequelize', method)) return [];
  const [first, ...rest] = call.arguments;
  const slot = method !== 'addHook' ? method : first && ts.isStringLiteralLike(first) ? first.text : undefined;
  const [node, label, ...surplus] = (method === 'addHook' ? rest : call.arguments).toReversed();
  if (!node || surplus.length > 0 || (label && !ts.isStringLiteralLike(label) && !isBody(node))) return [];

  const receiver = receiverOf(call);
  const model = modelNamedBy(receiver, context);
  if (slot === undefined) return model ? [leftAlone({ model }, 'addHook', call, 'its slot is chosen at run time')] : [];
  if (!isSlot('sequelize', slot)) return [];
  if (!model && method !== 'addHook' && !isBody(node)) return [];
  const owner = model
    ? { model, reasonToLeave: !isUnconditional(call, model) && 'it is added at run time' }
    : /sequelize|^db$/i.test(lastName(receiver) ?? '')
      ? GLOBAL
      : { model: lastName(receiver) ?? 'An unknown model', reasonToLeave: 'its model is chosen at run time' };
  return [hookAt(node, owner, slot, label && ts.isStringLiteralLike(label) ? label.text : undefined, context)];
}

/** The class by which TypeScript can name a hook's instance at the top level. */
export function classAtTop(source: ts.SourceFile, model: string): boolean {
  return source.statements.some(
    (statement) => ts.isClassDeclaration(statement) && nameIn(statement) === model && !statement.typeParameters,
  );
}

function hookAt(
  node: ts.Node,
  { model, reasonToLeave }: Owner,
  slot: string,
  label: string | undefined,
  context: FileContext,
): Hook {
  const { facts, source } = context;
  const reference = ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) ? lastName(node) : undefined;
  const name = label ?? reference ?? (ts.isFunctionExpression(node) ? nameIn(node) : undefined);
  const hook = { orm: 'sequelize', model, slot, name, node } as const;
  if (isStub(node, context)) return { ...hook, fate: { kind: 'stub' } };
  const reasonsToLeave = [
    reasonForSlot(slot),
    reasonToLeave,
    (ts.isSpreadElement(node) || ts.isAccessor(node)) && 'it is put together at run time',
    ts.isMethodDeclaration(node) && /\bsuper\b/.test(node.getText()) && 'it uses super',
    facts.removedHooks.has(reference ?? (ts.isShorthandPropertyAssignment(node) ? slot : '\0')) &&
      'removeHook is given this very function',
    reasonToLeaveFile(context),
  ];
  const fate = fateOf(reasonsToLeave, () => {
    if (!isBody(node)) return 'it is defined elsewhere';
    const hidden = facts.lineage(model).classes.flatMap((each) => [...each.hidden]);
    const reason = reasonNotToLift(node, new Set(hidden));
    if (reason ?? !isTypeScript(source)) return reason;
    const untyped = node.parameters.filter(({ type }) => !type);
    const canBeTyped =
      classAtTop(source, model) &&
      node.parameters.length <= 2 &&
      untyped.every((each) => !each.dotDotDotToken && !each.initializer);
    return ((untyped.length > 0 && !canBeTyped) || usesThis(node)) && 'its types come from where it stands';
  });
  return { ...hook, fate };
}

function leftAlone({ model }: Owner, slot: string, node: ts.Node, reason: string): Hook {
  return { orm: 'sequelize', model, slot, name: undefined, node, fate: { kind: 'left', reason } };
}

/** The model that these options are given to. */
function ownerOfOptions(options: ts.ObjectLiteralExpression, context: FileContext): Owner | undefined {
  let argument: ts.Node = options;
  while (ts.isExpression(argument.parent) && unwrapped(argument.parent) === options) argument = argument.parent;
  if (ts.isVariableDeclaration(argument.parent)) argument = soleUseOf(argument.parent) ?? argument;
  const { parent } = argument;
  if (ts.isPropertyAssignment(parent) && nameIn(parent) === 'define') return GLOBAL;
  if (ts.isNewExpression(parent) && lastName(parent.expression) === 'Sequelize') return GLOBAL;
  if (!ts.isCallExpression(parent)) return undefined;

  const [method, place] = [lastName(parent), parent.arguments.indexOf(argument as ts.Expression)];
  if (method === 'Table' && ts.isDecorator(parent.parent)) return inheritable(nameIn(parent.parent.parent), context);
  const [first] = parent.arguments;
  const model =
    method === 'init' && place === 1 && ts.isPropertyAccessExpression(parent.expression)
      ? modelNamedBy(parent.expression.expression, context)
      : method === 'define' && place === 2
        ? (nameIn(parent.parent) ?? (ts.isStringLiteralLike(first!) ? first.text : undefined))
        : undefined;
  return model === undefined ? undefined : { model };
}

function inheritable(model: string | undefined, { facts }: FileContext): Owner | undefined {
  const subclass = model && facts.subclassOf(model);
  return model === undefined ? undefined : { model, reasonToLeave: subclass && `${subclass} inherits it` };
}

function modelNamedBy(receiver: ts.Expression, { source }: FileContext): string | undefined {
  const inner = unwrapped(receiver);
  if (inner.kind === ts.SyntaxKind.ThisKeyword || inner.kind === ts.SyntaxKind.SuperKeyword) {
    const member = ancestorsOf(inner).find(ts.isClassElement);
    const isStatic =
      member && (hasModifier(member, ts.SyntaxKind.StaticKeyword) || ts.isClassStaticBlockDeclaration(member));
    return isStatic ? nameIn(member.parent) : undefined;
  }
  const name = ts.isCallExpression(inner) ? undefined : lastName(inner);
  if (name === undefined || name === 'Sequelize') return undefined;
  const declared = ts.isIdentifier(inner) ? declarationOf(source, name) : undefined;
  const isDefined =
    declared &&
    (ts.isClassDeclaration(declared) || (declared.initializer && lastName(declared.initializer) === 'define'));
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

/** The value of a constant that is used just here. */
function soleValueOf(use: ts.Identifier): ts.Expression | undefined {
  const declared = declarationOf(use.getSourceFile(), use.text);
  const isSole = declared && ts.isVariableDeclaration(declared) && soleUseOf(declared) === use;
  return isSole && declared.initializer ? unwrapped(declared.initializer) : undefined;
}

function soleUseOf(declared: ts.VariableDeclaration): ts.Node | undefined {
  const isKey = (node: ts.Node) => ts.isPropertyAssignment(node.parent) && node.parent.name === node;
  const uses = nodesIn(declared.getSourceFile()).filter(
    (node) => ts.isIdentifier(node) && node.text === nameIn(declared) && node !== declared.name && !isKey(node),
  );
  return uses.length === 1 && !hasModifier(declared.parent.parent, ts.SyntaxKind.ExportKeyword) ? uses[0] : undefined;
}
