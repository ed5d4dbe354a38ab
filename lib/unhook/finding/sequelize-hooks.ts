import { ts } from 'ts-morph';
import { placeOf } from '../places';
import type { Project } from '../project/project';
import { isTypeScript, lastName, nameIn, titleOf, unwrapped } from '../syntax';
import { fateOf, type Hook, isChanged, isSlot, reasonForSlot } from './hook';
import { isBody, reasonNotToLift, usesThis } from './movability';
import { reasonToLeaveFile, reasonToLeaveRemoved } from './reasons-to-leave';
import { type Owner, ownerOfCall, ownerOfOptions, soleUseOf } from './sequelize-owners';
import { fateAtHome } from './shared-hooks';

/** The hooks in a `hooks: { ... }` option. */
export function optionHooks(
  property: ts.PropertyAssignment | ts.ShorthandPropertyAssignment,
  project: Project,
): Hook[] {
  const owner = ownerOfOptions(property.parent, project);
  // Other libraries have options of this name.
  if (!owner && !/sequelize/i.test(property.getSourceFile().text)) return [];
  return hooksIn(ts.isPropertyAssignment(property) ? property.initializer : property.name, owner, project, []);
}

/** `within` has the objects that this one is spread into. */
function hooksIn(given: ts.Expression, owner: Owner | undefined, project: Project, within: readonly ts.Node[]): Hook[] {
  const value = project.meanings.valueOf(given);
  if (!ts.isObjectLiteralExpression(value) || within.includes(value))
    return owner ? [leftAlone(owner, 'hooks', given, 'they are defined elsewhere, and put together at run time')] : [];
  const isOwn =
    value === unwrapped(given) || (ts.isVariableDeclaration(value.parent) && soleUseOf(value.parent) === given);

  const hooks = value.properties.flatMap((entry) => {
    if (ts.isSpreadAssignment(entry)) return hooksIn(entry.expression, owner, project, [...within, value]);
    const slot = nameIn(entry);
    if (owner && slot === undefined) return leftAlone(owner, 'hooks', entry, 'it is named at run time');
    if (!isSlot('sequelize', slot)) return [];
    const hook = ts.isPropertyAssignment(entry) ? entry.initializer : entry;
    const functions = ts.isArrayLiteralExpression(hook) ? hook.elements : [hook];
    const known = owner ?? { model: 'An unknown model', reasonToLeave: 'it cannot be told which model gets it' };
    return functions.map((node) => hookAt(node, known, slot, undefined, project));
  });
  if (isOwn) return hooks;
  // Other models may be given the same object, so its hooks become steps there, and not one model's.
  return hooks.map((hook) => {
    const { node, name, slot } = hook;
    if (!isChanged(hook) || hook.home) return hook;
    const fate = fateAtHome(
      node,
      project,
      () => `it is one of the hooks at ${placeOf(value)}, for each model that has those`,
    );
    return { ...hook, name: name ?? slot, home: { node, title: titleOf(value) }, fate };
  });
}

/** The hook of `Model.addHook('beforeCreate', name?, hook)` or `Model.beforeCreate(name?, hook)`. */
export function callHooks(call: ts.CallExpression, project: Project): Hook[] {
  if (!ts.isPropertyAccessExpression(call.expression)) return [];
  const method = call.expression.name.text;
  if (method !== 'addHook' && !isSlot('sequelize', method)) return [];
  const [first, ...rest] = call.arguments;
  const slot = method !== 'addHook' ? method : first && ts.isStringLiteralLike(first) ? first.text : undefined;
  const [node, label, ...surplus] = (method === 'addHook' ? rest : call.arguments).toReversed();
  if (!node || surplus.length > 0 || (label && !ts.isStringLiteralLike(label) && !isBody(node))) return [];

  const owner = ownerOfCall(call, project);
  if (slot === undefined)
    return owner.isKnown ? [leftAlone(owner, 'addHook', call, 'its slot is chosen at run time')] : [];
  if (!isSlot('sequelize', slot) || (!owner.isKnown && method !== 'addHook' && !isBody(node))) return [];
  return [hookAt(node, owner, slot, label && ts.isStringLiteralLike(label) ? label.text : undefined, project)];
}

/** The class by which TypeScript can name a hook's instance at the top level. */
function classAtTop(source: ts.SourceFile, model: string): boolean {
  return source.statements.some(
    (statement) => ts.isClassDeclaration(statement) && nameIn(statement) === model && !statement.typeParameters,
  );
}

function hookAt(
  node: ts.Node,
  { model, reasonToLeave }: Owner,
  slot: string,
  label: string | undefined,
  project: Project,
): Hook {
  const source = node.getSourceFile();
  const reference = ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) ? lastName(node) : undefined;
  const name = label ?? reference ?? (ts.isFunctionExpression(node) ? nameIn(node) : undefined);
  const hook = { orm: 'sequelize', model, slot, name, node } as const;
  const reasonsToLeave = [
    reasonForSlot(slot),
    reasonToLeave,
    (ts.isSpreadElement(node) || ts.isAccessor(node)) && 'it is put together at run time',
    ts.isMethodDeclaration(node) && /\bsuper\b/.test(node.getText()) && 'it uses super',
    reasonToLeaveRemoved(node, project),
    reasonToLeaveFile(source, project),
  ];
  const fate = fateOf(reasonsToLeave, () => {
    if (!isBody(node)) return 'it is defined elsewhere';
    const reason = reasonNotToLift(node, project);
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
