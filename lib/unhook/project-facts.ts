import { dirname, resolve } from 'node:path';
import { ts } from 'ts-morph';
import {
  baseOf,
  hasModifier,
  type Imported,
  importsOf,
  isHidden,
  lastName,
  nameIn,
  nodesIn,
  variablesIn,
} from './syntax';

export interface ClassFacts {
  readonly name: string;
  readonly base: string | undefined;
  readonly members: ReadonlySet<string>;
  /** Its private and protected members. */
  readonly hidden: ReadonlySet<string>;
}

/**
 * What the rest of a project does with a model. It goes by names alone, so it may see a use that is none, and then a
 * body stays where it is, which is always safe.
 */
export class ProjectFacts {
  /** Every name that is read from some object, or is quoted, or that an interface asks for. */
  readonly memberUses = new Set<string>();
  readonly removedHooks = new Set<string>();
  /** With the names that have been generated so far. */
  readonly exportedNames = new Set<string>();
  readonly #classes = new Map<string, ClassFacts[]>();
  readonly #subclasses = new Map<string, string>();
  readonly #stars: { readonly barrel: string; readonly target: string }[] = [];
  readonly #enumerated: string[] = [];

  add(source: ts.SourceFile): void {
    const imports = importsOf(source);
    const targetOf = (module: string) =>
      module.startsWith('.')
        ? moduleKey(resolve(dirname(source.fileName), module))
        : moduleKey(module).replace(/^[@~#][^/]*\//, '');
    for (const node of nodesIn(source)) {
      if (ts.isPropertyAccessExpression(node) || ts.isMethodSignature(node)) this.memberUses.add(nameIn(node) ?? '');
      else if (ts.isQualifiedName(node)) this.memberUses.add(node.right.text);
      else if (ts.isBindingElement(node)) this.memberUses.add(node.propertyName?.getText() ?? nameIn(node) ?? '');
      else if (ts.isStringLiteralLike(node)) this.memberUses.add(node.text);
      else if (ts.isClassLike(node)) this.#addClass(node, imports);
      else if (ts.isExportDeclaration(node) && !node.exportClause)
        this.#stars.push({
          barrel: moduleKey(source.fileName),
          target: targetOf((node.moduleSpecifier as ts.StringLiteral).text),
        });

      if (
        ts.isExportSpecifier(node) ||
        hasModifier(ts.isVariableDeclaration(node) ? node.parent.parent : node, ts.SyntaxKind.ExportKeyword)
      )
        this.exportedNames.add(nameIn(node) ?? '');
      if (
        ts.isCallExpression(node) &&
        lastName(node) === 'removeHook' &&
        node.arguments[1] &&
        !ts.isStringLiteralLike(node.arguments[1])
      )
        this.removedHooks.add(lastName(node.arguments[1]) ?? '');
      const imported = ts.isIdentifier(node) ? imports.get(node.text) : undefined;
      if (imported?.name === '*' && isEnumerated(node)) this.#enumerated.push(targetOf(imported.module));
    }
  }

  subclassOf(name: string): string | undefined {
    return this.#subclasses.get(name);
  }

  /** The classes that one extends, at any depth. `isWhole` unless one is out of sight. */
  lineage(base: string | undefined): { readonly classes: ClassFacts[]; readonly isWhole: boolean } {
    const [names, classes] = [new Set(base === undefined ? [] : [base]), new Array<ClassFacts>()];
    let isWhole = true;
    for (const name of names) {
      const found = this.#classes.get(name) ?? [];
      isWhole &&= found.length > 0 || name === 'BaseEntity' || name === 'Model';
      classes.push(...found);
      for (const each of found) if (each.base !== undefined) names.add(each.base);
    }
    return { classes, isWhole };
  }

  /** Whether `export *` puts its exports among those of other files. */
  isInBarrel(file: string): boolean {
    return this.#barrelsOf(file).length > 1;
  }

  /** Whether some code goes through all its exports, and would take a new one for a model. */
  isEnumerated(file: string): boolean {
    return this.#barrelsOf(file).some((key) => this.#enumerated.some((target) => isSameModule(key, target)));
  }

  #barrelsOf(file: string): string[] {
    const keys = new Set([moduleKey(file)]);
    for (const key of keys)
      for (const { barrel, target } of this.#stars) if (isSameModule(key, target)) keys.add(barrel);
    return [...keys];
  }

  #addClass(node: ts.ClassLikeDeclaration, imports: ReadonlyMap<string, Imported>): void {
    const name = nameIn(node) ?? 'a class with no name';
    const base = baseNameOf(node, imports);
    const members = node.members.flatMap(
      (member) => (ts.isConstructorDeclaration(member) ? [...member.parameters] : [member]) as ts.Node[],
    );
    const namesOf = (some: ts.Node[]) => new Set(some.flatMap((member) => nameIn(member) ?? []));
    const facts = { name, base, members: namesOf(members), hidden: namesOf(members.filter(isHidden)) };
    this.#classes.set(name, [...(this.#classes.get(name) ?? []), facts]);
    // A mixin's base is among its arguments.
    const extended = baseOf(node);
    for (const each of extended ? [base ?? '', ...variablesIn(extended)] : [])
      if (each !== name) this.#subclasses.set(each, name);
  }
}

export function baseNameOf(node: ts.ClassLikeDeclaration, imports: ReadonlyMap<string, Imported>): string | undefined {
  const base = baseOf(node);
  const name = base && (lastName(base) ?? 'an expression');
  const imported = name === undefined ? undefined : imports.get(name)?.name;
  return imported === undefined || imported === '*' || imported === 'default' ? name : imported;
}

function isEnumerated({ parent }: ts.Node): boolean {
  const isListed = ts.isCallExpression(parent) && ['values', 'keys', 'entries'].includes(lastName(parent) ?? '');
  return isListed || ts.isForInStatement(parent) || ts.isSpreadAssignment(parent);
}

function moduleKey(path: string): string {
  return path
    .replaceAll('\\', '/')
    .replace(/\.[cm]?[jt]sx?$/, '')
    .replace(/\/index$/, '');
}

/** A path alias is matched by its end. */
function isSameModule(key: string, target: string): boolean {
  return key === target || key.endsWith(`/${target}`);
}
