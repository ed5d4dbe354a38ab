import { ts } from 'ts-morph';
import { baseNameOf } from '../project-facts';
import { decoratorsOn, hasModifier, isHidden, isTypeScript, lastName, nameIn } from '../syntax';
import { type Fate, fateOf, type FileContext, type Hook, isSlot, type Orm, reasonForSlot } from './hook';
import { isBody, isStub, reasonNotToLift, reasonToLeaveFile } from './movability';

const MODULES: Record<string, Orm | undefined> = { typeorm: 'typeorm', 'sequelize-typescript': 'sequelize' };
const MODEL_DECORATORS = ['Entity', 'ChildEntity', 'Table'];

/** TypeORM's listeners and subscribers, and sequelize-typescript's hooks, in the order that they are registered. */
export function decoratedHooks(owner: ts.ClassLikeDeclaration, context: FileContext): Hook[] {
  const model = nameIn(owner) ?? 'A class with no name';
  const marks = decoratorsOn(owner).map(
    (decorator) => resolve(decorator, context)?.name ?? lastName(decorator.expression),
  );
  if (
    marks.includes('EventSubscriber') ||
    owner.heritageClauses?.some((clause) => clause.getText().includes('EntitySubscriberInterface'))
  ) {
    const fate = { kind: 'left', reason: 'it belongs to a subscriber' } as const;
    const methods = owner.members.filter((member) => /^(before|after)[A-Z]/.test(nameIn(member) ?? ''));
    return methods.map((node) => ({ orm: 'typeorm', model, slot: nameIn(node)!, name: nameIn(node), node, fate }));
  }

  const isModel = marks.some((mark) => MODEL_DECORATORS.includes(mark ?? ''));
  return owner.members.flatMap((node) => {
    // A member's decorators are applied from the last to the first.
    const found = decoratorsOn(node)
      .toReversed()
      .flatMap((decorator) => {
        const resolved = resolve(decorator, context);
        const slot = resolved?.name.replace(/^./, (letter) => letter.toLowerCase());
        return resolved && isSlot(resolved.orm, slot) ? { orm: resolved.orm, slot, decorator } : [];
      });
    // One that is also a load hook must stay for that.
    const others = decoratorsOn(node).length - found.filter(({ slot }) => !reasonForSlot(slot)).length;
    return found.map((hook): Hook => {
      const fate = isStub(node, context)
        ? ({ kind: 'stub' } as const)
        : fateOfMember(owner, node, hook, isModel, others > 0, context);
      return { ...hook, model, name: nameIn(node), node, fate };
    });
  });
}

function fateOfMember(
  owner: ts.ClassLikeDeclaration,
  member: ts.ClassElement,
  { orm, slot }: Pick<Hook, 'orm' | 'slot'>,
  isModel: boolean,
  hasOtherDecorators: boolean,
  context: FileContext,
): Fate {
  const { facts, imports, source } = context;
  const [model, name] = [nameIn(owner), nameIn(member)];
  const { classes: bases, isWhole } = facts.lineage(baseNameOf(owner, imports));
  const subclass = model && facts.subclassOf(model);
  const overridden = bases.find(({ members }) => members.has(name ?? ''));
  const canBeNamed = ts.isSourceFile(owner.parent) && !owner.typeParameters;
  const reasonsToLeave = [
    reasonForSlot(slot),
    (!model || !name || !/^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name)) && 'it, or its class, has no plain name',
    subclass && `${subclass} inherits it`,
    !isModel && 'its class is no model itself, so it is inherited or embedded',
    overridden && `it overrides a member of ${overridden.name}`,
    hasModifier(member, ts.SyntaxKind.StaticKeyword) !== (orm === 'sequelize') &&
      `the ORM calls only ${orm === 'sequelize' ? 'static' : 'instance'} methods`,
    !canBeNamed &&
      isTypeScript(source) &&
      (isHidden(member) || orm === 'sequelize') &&
      'a step at the top level cannot name its class',
    reasonToLeaveFile(context),
  ];
  return fateOf(reasonsToLeave, () => {
    if (
      !ts.isMethodDeclaration(member) ||
      !isBody(member) ||
      owner.members.filter((each) => nameIn(each) === name).length > 1
    )
      return 'it is no plain method';
    if (facts.memberUses.has(name!)) return 'it may be called elsewhere';
    if (hasOtherDecorators || member.parameters.some((parameter) => decoratorsOn(parameter).length > 0))
      return 'it has other decorators';
    if (!isWhole) return 'its class extends one that is out of sight';
    if (!canBeNamed) return 'its class is local, or generic';
    const hidden = [...bases, ...facts.lineage(model).classes].flatMap((each) => [...each.hidden]);
    return reasonNotToLift(member, new Set(hidden));
  });
}

/** The ORM's own name for a decorator, however it was imported. */
function resolve({ expression }: ts.Decorator, { imports }: FileContext): { orm: Orm; name: string } | undefined {
  const callee = ts.isCallExpression(expression) ? expression.expression : expression;
  const isMember = ts.isPropertyAccessExpression(callee);
  const imported = imports.get((isMember ? callee.expression : callee).getText());
  const orm = imported && MODULES[imported.module.split('/')[0]!];
  return orm && { orm, name: isMember ? callee.name.text : imported.name };
}
