import { ts } from 'ts-morph';
import { TYPEORM_HOOKS } from '../../orms/hook-steps/hook-names';
import { ORM_MODULES } from '../project/orm-modules';
import type { Project } from '../project/project';
import { decoratorsOn, hasModifier, nameIn, titleOf } from '../syntax';
import { isModel, ormNameOf } from './decorated-hooks';
import { fateOf, type Hook, reasonForSlot } from './hook';
import { otherCallsOf } from './other-calls';
import { reasonToLeaveFile } from './reasons-to-leave';

type Owner = ts.ClassLikeDeclaration | ts.ObjectLiteralExpression;

const OTHER_METHOD = /^(afterLoad|(before|after)(Query|Transaction(Start|Commit|Rollback)))$/;

/** Tells TypeORM's subscribers from other objects whose methods have the same names, such as MikroORM's. */
export class Subscribers {
  readonly #project: Project;
  /** The classes and literals of what is pushed onto a list of subscribers. */
  readonly #registered: ReadonlySet<ts.Node>;

  constructor(project: Project) {
    this.#project = project;
    const pushed = project.index.subscribed.map((each) => (ts.isSpreadElement(each) ? each.expression : each));
    this.#registered = new Set(pushed.flatMap((each) => project.meanings.typesOf(each)));
  }

  hooksOf(owner: Owner): Hook[] {
    const methods = membersOf(owner).filter(isEventMethod);
    if (methods.length === 0 || !this.#isSubscriber(owner)) return [];
    const model = titleOf(owner);
    return methods.map((node) => {
      const slot = nameIn(node)!;
      const reasonsToLeave = [
        OTHER_METHOD.test(slot) && (reasonForSlot(slot) ?? 'it is a transaction hook'),
        ts.isAccessor(node) && 'it is put together at run time',
        reasonToLeaveFile(owner.getSourceFile(), this.#project),
      ];
      const fate = fateOf(reasonsToLeave, () => `it belongs to a subscriber${otherCallsOf(node, this.#project)}`);
      return { orm: 'typeorm', model, slot, name: slot, node, home: { node, title: model }, fate };
    });
  }

  /** A base class needs no mark of its own, and nor does a subclass. */
  #isSubscriber(owner: Owner): boolean {
    if (!ts.isClassLike(owner) || isModel(owner, this.#project)) return this.#isMarked(owner);
    const { classes } = this.#project;
    return [owner, ...classes.descendantsOf(owner)].some((each) =>
      [each, ...classes.ancestorsOf(each)].some((relative) => this.#isMarked(relative)),
    );
  }

  #isMarked(owner: Owner): boolean {
    const project = this.#project;
    const types = ts.isClassLike(owner) ? [owner] : project.meanings.expectedTypesOf(owner);
    const seemsOne = this.#registered.has(owner) || membersOf(owner).some((member) => nameIn(member) === 'listenTo');
    return (
      decoratorsOn(owner).some((decorator) => ormNameOf(decorator, project)?.name === 'EventSubscriber') ||
      this.#reachesInterface(types) ||
      (seemsOne && project.usesTypeOrm(owner.getSourceFile()))
    );
  }

  /** EntitySubscriberInterface is the only interface that the ORMs' stand-ins declare. */
  #reachesInterface(types: readonly ts.Node[]): boolean {
    const reached = new Set(types);
    for (const type of reached)
      for (const clause of (type as Partial<ts.InterfaceDeclaration>).heritageClauses ?? [])
        for (const { expression } of clause.types)
          for (const found of this.#project.meanings.declarationsOf(expression).filter(ts.isInterfaceDeclaration))
            reached.add(found);
    return [...reached].some((type) => ORM_MODULES.has(type.getSourceFile().fileName));
  }
}

function membersOf(owner: Owner): readonly ts.Node[] {
  return ts.isClassLike(owner) ? owner.members : owner.properties;
}

function isEventMethod(member: ts.Node): boolean {
  const name = nameIn(member) ?? '';
  const { body, initializer } = member as { body?: ts.Node; initializer?: ts.Node };
  return (
    (TYPEORM_HOOKS.some((hook) => hook === name) || OTHER_METHOD.test(name)) &&
    !hasModifier(member, ts.SyntaxKind.StaticKeyword) &&
    ((body ?? initializer) !== undefined || ts.isShorthandPropertyAssignment(member))
  );
}
