import { ts } from 'ts-morph';
import { append } from '../append';
import { baseOf, importedBy, lastName, nameIn, rootOf } from '../syntax';
import type { Project } from './project';

type Class = ts.ClassLikeDeclaration;

/** What a place may mean: a member of one of these classes, interfaces or object literals, or else anybody's. */
type Owners = readonly ts.Node[] | 'anybody';

/** Finds the code that needs a method to stay in its class. Where it cannot tell, it takes a place for a use. */
export class MemberUses {
  readonly #project: Project;
  /** For each name, the places that mean each owner. */
  readonly #places = new Map<string, Map<ts.Node | 'anybody', ts.Node[]>>();

  constructor(project: Project) {
    this.#project = project;
  }

  /** One place that names this member, or may. A sure one comes first. */
  useOf(member: ts.ClassElement): ts.Node | undefined {
    const owner = member.parent as Class;
    const places = this.#placesOf(nameIn(member)!);
    const other = (some: readonly ts.Node[] = []) => some.find((place) => place !== member);
    const fits = this.#fitsOf(owner);
    const [, fitting] = [...places].find(([type]) => type !== 'anybody' && fits(type)) ?? [];
    return other(places.get(owner)) ?? other(fitting) ?? other(places.get('anybody'));
  }

  /** Whether a literal, a type or another class names it, as a fixture of its class must. */
  isSpeltOut(member: ts.ClassElement): boolean {
    const owner = member.parent as Class;
    const relatives = new Set<unknown>([owner, ...this.#project.classes.descendantsOf(owner), 'anybody']);
    const fits = this.#fitsOf(owner);
    return [...this.#placesOf(nameIn(member)!)].some(
      ([type, places]) =>
        (relatives.has(type) || fits(type as ts.Node)) && places.some((place) => place !== member && !holderOf(place)),
    );
  }

  /** The declarations of the member that a place reads. */
  membersReadBy(place: ts.Node, name: string): readonly ts.Declaration[] {
    const holder = holderOf(place);
    return holder ? this.#project.meanings.membersOf(holder, name) : [];
  }

  #placesOf(name: string): Map<ts.Node | 'anybody', ts.Node[]> {
    let places = this.#places.get(name);
    if (places) return places;
    this.#places.set(name, (places = new Map<ts.Node | 'anybody', ts.Node[]>()));
    for (const place of this.#project.index.members.get(name) ?? []) {
      const owners = this.#ownersAt(place, name);
      for (const owner of owners === 'anybody' ? [owners] : owners) append(places, owner, place);
    }
    return places;
  }

  #ownersAt(place: ts.Node, name: string): Owners {
    const { parent } = place;
    const { meanings } = this.#project;
    if (ts.isClassLike(parent)) {
      // A class whose base cannot be found may be overriding the hook.
      if (this.#hasLostBase(parent)) return 'anybody';
      const types = parent.heritageClauses?.flatMap((clause) => [...clause.types]) ?? [];
      return types.flatMap(({ expression }) => meanings.declarationsOf(expression)).filter(ts.isClassLike);
    }
    if (ts.isInterfaceDeclaration(parent) || ts.isTypeLiteralNode(parent)) return [parent];
    if (ts.isStringLiteralLike(place) && isOnlyText(place)) return [];
    const members = ts.isObjectLiteralExpression(parent)
      ? meanings.expectedMembersOf(parent, name)
      : this.membersReadBy(place, name);
    const found = members.filter((member) => member !== place);
    if (found.length > 0) return found.map((member) => member.parent).filter(ts.isClassLike);
    if (ts.isObjectLiteralExpression(parent) && !(parent.parent as { type?: ts.Node }).type) return [parent];
    return this.#isOfModule(holderOf(place)) ? [] : 'anybody';
  }

  #hasLostBase(owner: Class): boolean {
    const { classes } = this.#project;
    return [owner, ...classes.ancestorsOf(owner)].some((each) => {
      const base = baseOf(each);
      return (
        base && !classes.isInSight(each) && classes.ancestorsOf(each).length === 0 && !this.#isOfModule(rootOf(base))
      );
    });
  }

  /** As in `path.normalize`. What a package's function returns may well be an entity, so only its plain name counts. */
  #isOfModule(holder: ts.Node | undefined): boolean {
    if (!holder || !ts.isIdentifier(holder)) return false;
    const { meanings, resolver } = this.#project;
    const [file, module] = [holder.getSourceFile().fileName, importedBy(meanings.bindingOf(holder))];
    if (module !== undefined && resolver.isInstalled(module, file)) return true;
    return meanings.declarationsOf(holder).some(ts.isSourceFile);
  }

  /** Whether the class has all that an interface asks for, or a literal of no stated type may be a fixture for it. */
  #fitsOf(owner: Class): (type: ts.Node) => boolean {
    const names = new Set([owner, ...this.#project.classes.ancestorsOf(owner)].flatMap(membersIn).map(nameIn));
    // The ORM's base class has members that are not in sight.
    const mayHaveMore = baseOf(owner) !== undefined;
    return (type) => {
      if (ts.isObjectLiteralExpression(type))
        return type.properties.filter((each) => ts.isSpreadAssignment(each) || names.has(nameIn(each))).length > 1;
      if (!ts.isInterfaceDeclaration(type) && !ts.isTypeLiteralNode(type)) return false;
      return mayHaveMore || type.members.every((member) => member.questionToken ?? names.has(nameIn(member)));
    };
  }
}

/** With the constructor's parameters, which may declare members. */
export function membersIn({ members }: Class): ts.Node[] {
  return members.flatMap((member): ts.Node[] =>
    ts.isConstructorDeclaration(member) ? [member, ...member.parameters] : [member],
  );
}

/** What a place reads a member of, as in `user.name`, `user['name']`, `{ name } = user` or `spyOn(user, 'name')`. */
export function holderOf(place: ts.Node): ts.Node | undefined {
  const { parent } = place;
  if (ts.isPropertyAccessExpression(place)) return place.expression;
  if (ts.isQualifiedName(place)) return place.left;
  if (ts.isBindingElement(place)) return parent;
  if (ts.isElementAccessExpression(parent)) return parent.expression;
  return ts.isCallExpression(parent) && parent.arguments[1] === place ? parent.arguments[0] : undefined;
}

/** A module's name, a test's title, or a line for the log. */
function isOnlyText({ parent }: ts.StringLiteralLike): boolean {
  if (ts.isImportDeclaration(parent) || ts.isExportDeclaration(parent)) return true;
  if (ts.isNewExpression(parent)) return /Error$/.test(lastName(parent.expression) ?? '');
  return (
    ts.isCallExpression(parent) &&
    /^([xf]?(it|describe)|test|suite|context|specify|require|console|log(ger)?)$/i.test(rootOf(parent).getText())
  );
}
