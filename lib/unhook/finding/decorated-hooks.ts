import { ts } from 'ts-morph';
import { placeOf } from '../places';
import { membersIn } from '../project/member-uses';
import type { Project } from '../project/project';
import { baseOf, decoratorsOn, hasModifier, lastName, nameIn, titleOf } from '../syntax';
import { type Fate, fateOf, type Hook, isSlot, reasonForSlot } from './hook';
import { isBody, reasonNotToLift } from './movability';
import { otherCallsOf } from './other-calls';
import { reasonToLeaveFile, reasonToLeaveRemoved } from './reasons-to-leave';

const MODEL_DECORATORS = ['Entity', 'ChildEntity', 'Table'];

/** TypeORM's listeners and sequelize-typescript's hooks, in the order that they are registered. */
export function decoratedHooks(owner: ts.ClassLikeDeclaration, project: Project): Hook[] {
  return owner.members.flatMap((node) => {
    // A member's decorators are applied from the last to the first.
    const found = decoratorsOn(node)
      .toReversed()
      .flatMap((decorator) => {
        const { module: orm, name } = ormNameOf(decorator, project) ?? {};
        const slot = name?.replace(/^./, (letter) => letter.toLowerCase());
        return (orm === 'typeorm' || orm === 'sequelize') && isSlot(orm, slot) ? { orm, slot, decorator } : [];
      });
    // One that is also a load hook must stay for that.
    const others = decoratorsOn(node).length - found.filter(({ slot }) => !reasonForSlot(slot)).length;
    return found.map((hook): Hook => {
      const [model, name] = [titleOf(owner), nameIn(node)];
      const fate = fateOfMember(node, hook, others > 0, project);
      if (fate.kind === 'left' || !marksOn(owner, project).includes('ChildEntity'))
        return { ...hook, model, name, node, fate };
      // TypeORM calls a child's listeners on the other classes of its table too, and those would lack a stub.
      const reason = `its class shares a table with others${otherCallsOf(node, project)}`;
      const home = { node, title: model };
      return { orm: hook.orm, slot: hook.slot, model, name, node, home, fate: { kind: 'in place', reason } };
    });
  });
}

export function isModel(owner: ts.ClassLikeDeclaration, project: Project): boolean {
  return marksOn(owner, project).some((mark) => MODEL_DECORATORS.includes(mark));
}

function marksOn(owner: ts.ClassLikeDeclaration, project: Project): string[] {
  return decoratorsOn(owner).map(
    (decorator) => ormNameOf(decorator, project)?.name ?? lastName(decorator.expression) ?? '',
  );
}

export function ormNameOf({ expression }: ts.Decorator, { meanings }: Project) {
  return meanings.ormNameOf(ts.isCallExpression(expression) ? expression.expression : expression);
}

function fateOfMember(
  member: ts.ClassElement,
  { orm, slot }: Pick<Hook, 'orm' | 'slot'>,
  hasOtherDecorators: boolean,
  project: Project,
): Fate {
  const [owner, name] = [member.parent as ts.ClassLikeDeclaration, nameIn(member) ?? ''];
  const reasonsToLeave = [
    reasonForSlot(slot),
    !/^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name) && 'it has no plain name',
    hasModifier(member, ts.SyntaxKind.StaticKeyword) !== (orm === 'sequelize') &&
      `the ORM calls only ${orm === 'sequelize' ? 'static' : 'instance'} methods`,
    reasonToLeaveRemoved(member, project),
    reasonToLeaveFile(owner.getSourceFile(), project),
  ];
  return fateOf(reasonsToLeave, () => {
    const inherited = reasonOfInheritance(member, project);
    if (inherited) return inherited;
    if (!ts.isMethodDeclaration(member) || !isBody(member)) return 'it is no plain method';
    if (owner.members.some((each) => each !== member && nameIn(each) === name)) return 'it has overloads';
    const use = project.uses.useOf(member);
    if (use) return `it may be called elsewhere, as at ${placeOf(use)}`;
    if (hasOtherDecorators || member.parameters.some((parameter) => decoratorsOn(parameter).length > 0))
      return 'it has other decorators';
    if (!project.classes.isInSight(owner)) return 'its class extends one that is out of sight';
    if (owner.typeParameters) return 'its class is generic';
    if (!ts.isSourceFile(owner.parent) || !owner.name) return 'its class has no name at the top level of its file';
    return reasonNotToLift(member, project);
  });
}

/** The ORM calls a method by its name, so it may reach an override. A step that calls the method does the same. */
function reasonOfInheritance(member: ts.ClassElement, project: Project): string | undefined {
  const owner = member.parent as ts.ClassLikeDeclaration;
  const [heir] = project.classes.descendantsOf(owner);
  if (heir) {
    const isMixed = ts.isCallExpression(baseOf(heir)!);
    return `${titleOf(heir)} ${isMixed ? 'may inherit' : 'inherits'} it, at ${placeOf(heir)}`;
  }
  if (!isModel(owner, project)) return 'its class is no model itself, so it is inherited or embedded';
  const overridden = project.classes
    .ancestorsOf(owner)
    .flatMap(membersIn)
    .find((each) => nameIn(each) === nameIn(member));
  return overridden && `it overrides a member of ${titleOf(overridden.parent)}, at ${placeOf(overridden)}`;
}
