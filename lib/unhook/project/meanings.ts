import { ts } from 'ts-morph';
import { nameIn, requiredBy, unwrapped } from '../syntax';
import { ORM_MODULES, type OrmModule } from './orm-modules';

const MOST_ALIASES = 20;

/** Follows names to their declarations. What comes from an installed package, or has the type `any`, has none. */
export class Meanings {
  readonly #checker: ts.TypeChecker;
  readonly #values = new Map<ts.Node, ts.Node>();

  constructor(program: ts.Program) {
    this.#checker = program.getTypeChecker();
  }

  /** Of a name, or of `a.b`, past imports and re-exports. */
  declarationsOf(node: ts.Node): readonly ts.Declaration[] {
    return this.#ask((checker) => {
      const symbol = this.#symbolAt(node);
      return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)?.declarations;
    });
  }

  /** The declaration in the name's own file, which may be an import. */
  bindingOf(name: ts.Node): ts.Declaration | undefined {
    return this.#ask(() => this.#symbolAt(name)?.declarations)[0];
  }

  /** The class, function or other expression that this one stands for, past every constant that only renames it. */
  valueOf(expression: ts.Node): ts.Node {
    const known = this.#values.get(expression);
    if (known) return known;
    let value = ts.isExpression(expression) ? unwrapped(expression) : expression;
    for (let count = 0; count < MOST_ALIASES && isReference(value); count++) {
      const declarations = ts.isShorthandPropertyAssignment(value) ? [value] : this.declarationsOf(value);
      const next = declarations.map(valueIn).find(Boolean);
      if (!next || next === value) break;
      value = ts.isExpression(next) ? unwrapped(next) : next;
    }
    this.#values.set(expression, value);
    return value;
  }

  /** The name under which an ORM, or Bedeck, exports this. */
  ormNameOf(expression: ts.Expression): { readonly module: OrmModule; readonly name: string } | undefined {
    const value = this.valueOf(expression);
    const [declared] = isReference(value) ? this.declarationsOf(value) : [];
    const module = declared && ORM_MODULES.get(declared.getSourceFile().fileName)?.module;
    return module && { module, name: nameIn(declared) ?? '' };
  }

  /** The declarations of a member of what this expression, or pattern, holds. */
  membersOf(holder: ts.Node, name: string): readonly ts.Declaration[] {
    return this.#ask((checker) => this.#membersIn(checker.getTypeAtLocation(holder), name));
  }

  /** The same for the type that an object literal is expected to have. */
  expectedMembersOf(literal: ts.ObjectLiteralExpression, name: string): readonly ts.Declaration[] {
    return this.#ask((checker) => this.#membersIn(checker.getContextualType(literal), name));
  }

  /** The classes, interfaces or literals that declare this expression's type, or that of its elements. */
  typesOf(expression: ts.Expression): readonly ts.Declaration[] {
    return this.#ask((checker) => {
      const type = checker.getTypeAtLocation(expression);
      const each = type.getNumberIndexType() ?? type;
      return (each.isUnion() ? each.types : [each]).flatMap(({ symbol }) => symbol?.declarations ?? []);
    });
  }

  /** Those of the type that it is expected to have. */
  expectedTypesOf(expression: ts.Expression): readonly ts.Declaration[] {
    return this.#ask((checker) => checker.getContextualType(expression)?.getNonNullableType().symbol?.declarations);
  }

  #membersIn(type: ts.Type | undefined, name: string): ts.Declaration[] {
    const parts = type?.isUnion() ? type.types : type ? [type] : [];
    return parts.flatMap((part) => this.#checker.getApparentType(part).getProperty(name)?.declarations ?? []);
  }

  #symbolAt(node: ts.Node): ts.Symbol | undefined {
    const isShorthand = ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node;
    return isShorthand
      ? this.#checker.getShorthandAssignmentValueSymbol(node.parent)
      : this.#checker.getSymbolAtLocation(node);
  }

  /** A type that is inferred through thousands of others overflows the stack. It is then unknown, as `any` is. */
  #ask(question: (checker: ts.TypeChecker) => readonly ts.Declaration[] | undefined): readonly ts.Declaration[] {
    try {
      return question(this.#checker) ?? [];
    } catch (error) {
      if (error instanceof RangeError) return [];
      throw error;
    }
  }
}

export function isReference(node: ts.Node): boolean {
  return ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) || ts.isShorthandPropertyAssignment(node);
}

function valueIn(declaration: ts.Node): ts.Node | undefined {
  if (ts.isClassLike(declaration)) return declaration;
  if (ts.isFunctionLike(declaration) && !ts.isAccessor(declaration))
    return (declaration as ts.FunctionLikeDeclaration).body && declaration;
  if (ts.isShorthandPropertyAssignment(declaration)) return declaration.name;
  if (ts.isExportAssignment(declaration)) return declaration.expression;
  // CommonJS declares a name by assigning to it.
  const assignment = ts.isPropertyAccessExpression(declaration) ? declaration.parent : declaration;
  if (ts.isBinaryExpression(assignment)) return assignment.right;
  if (ts.isParameter(declaration) || ts.isBindingElement(declaration)) return undefined;
  // A `let` may hold something else by the time that it is used.
  if (ts.isVariableDeclaration(declaration) && (declaration.parent.flags & ts.NodeFlags.Let) !== 0) return undefined;
  const { initializer } = declaration as { initializer?: ts.Expression };
  return requiredBy(initializer) === undefined ? initializer : undefined;
}
