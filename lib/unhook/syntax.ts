import { ts } from 'ts-morph';

export function parse(file: string, text: string): ts.SourceFile {
  return ts.createSourceFile(
    file,
    text,
    { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone },
    true,
  );
}

export function syntaxError(source: ts.SourceFile): string | undefined {
  const [first] = Reflect.get(source, 'parseDiagnostics') as ts.DiagnosticWithLocation[];
  return first && `line ${lineAt(source, first.start)}: ${ts.flattenDiagnosticMessageText(first.messageText, ' ')}`;
}

export function lineAt(source: ts.SourceFile, position: number): number {
  return source.getLineAndCharacterOfPosition(position).line + 1;
}

/** The node itself and all inside it, in the order of the text. */
export function nodesIn(root: ts.Node): ts.Node[] {
  const [all, pending]: [ts.Node[], ts.Node[]] = [[], [root]];
  for (let node; (node = pending.pop());) {
    all.push(node);
    const children: ts.Node[] = [];
    node.forEachChild((child) => void children.push(child));
    for (const child of children.reverse()) pending.push(child);
  }
  return all;
}

export function ancestorsOf(node: ts.Node): ts.Node[] {
  return ts.isSourceFile(node.parent) ? [] : [node.parent, ...ancestorsOf(node.parent)];
}

export function topStatementOf(node: ts.Node): ts.Node {
  return ancestorsOf(node).at(-1) ?? node;
}

/** Past brackets, `as`, `satisfies` and `!`. */
export function unwrapped(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return isWrapper ? unwrapped(node.expression) : node;
}

/** The name of a member or a declaration, unless that is computed. */
export function nameIn(node: ts.Node): string | undefined {
  const { name } = node as { name?: ts.Node };
  return name && (ts.isIdentifier(name) || ts.isStringLiteralLike(name)) ? name.text : undefined;
}

/** The last name in `a`, `a.b` or `a.b()`. */
export function lastName(node: ts.Expression): string | undefined {
  const inner = unwrapped(node);
  return ts.isCallExpression(inner) ? lastName(inner.expression) : ts.isIdentifier(inner) ? inner.text : nameIn(inner);
}

/** What a property holds. Anything else stands for itself. */
export function givenIn(node: ts.Node): ts.Node {
  return ((ts.isPropertyAssignment(node) || ts.isPropertyDeclaration(node)) && node.initializer) || node;
}

/** The `a` of `a.b().c`. */
export function rootOf(node: ts.Expression): ts.Expression {
  const inner = unwrapped(node);
  const hasMore = ts.isPropertyAccessExpression(inner) || ts.isCallExpression(inner) || ts.isNewExpression(inner);
  return hasMore ? rootOf(inner.expression) : inner;
}

/** What a class, function or object is called: by itself, by what it is assigned to, or else by its file. */
export function titleOf(node: ts.Node): string {
  const nameOf = (each: ts.Node) =>
    ts.isBinaryExpression(each)
      ? lastName(each.left)?.replace(/^exports$/, '')
      : ts.isPropertyAccessExpression(each)
        ? undefined
        : nameIn(each);
  const named = [node, ...ancestorsOf(node)].map(nameOf).find(Boolean);
  return named ?? /([^/.]*)(\/index)?\.[^/]*$/.exec(node.getSourceFile().fileName)![1]!;
}

/** The names that are looked up in a scope, or declared in one, as against those of members. */
export function variablesIn(root: ts.Node): Set<string> {
  const isMemberName = (node: ts.Node) =>
    (node.parent as { name?: ts.Node }).name === node &&
    [ts.isPropertyAccessExpression, ts.isClassElement, ts.isTypeElement, ts.isPropertyAssignment].some((is) =>
      is(node.parent),
    );
  return new Set(
    nodesIn(root)
      .filter(ts.isIdentifier)
      .filter((node) => !isMemberName(node))
      .map(({ text }) => text),
  );
}

export function hasModifier(node: ts.Node, ...kinds: ts.SyntaxKind[]): boolean {
  return (
    (ts.canHaveModifiers(node) ? ts.getModifiers(node) : undefined)?.some(({ kind }) => kinds.includes(kind)) === true
  );
}

export function isHidden(member: ts.Node): boolean {
  return hasModifier(member, ts.SyntaxKind.PrivateKeyword, ts.SyntaxKind.ProtectedKeyword);
}

export function decoratorsOn(node: ts.Node): readonly ts.Decorator[] {
  return (ts.canHaveDecorators(node) ? ts.getDecorators(node) : undefined) ?? [];
}

export function baseOf({ heritageClauses }: ts.ClassLikeDeclaration): ts.Expression | undefined {
  return heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0]?.expression;
}

export function isTypeScript({ fileName }: ts.SourceFile): boolean {
  return /\.[cm]?tsx?$/.test(fileName);
}

export function isModule(source: ts.SourceFile): boolean {
  return ts.isExternalModule(source) || /\.m[jt]s$/.test(source.fileName);
}

/** The module that `require('...')` names. */
export function requiredBy(node: ts.Node | undefined): string | undefined {
  const isRequire =
    node && ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.expression.text === 'require';
  const specifier = isRequire ? node.arguments[0] : undefined;
  return specifier && ts.isStringLiteralLike(specifier) ? specifier.text : undefined;
}

/** The module from which a declaration takes its name, by `import` or by `require`. */
export function importedBy(declaration: ts.Node | undefined): string | undefined {
  if (!declaration || ts.isSourceFile(declaration)) return undefined;
  const top = topStatementOf(declaration);
  if (ts.isImportDeclaration(top)) return (top.moduleSpecifier as ts.StringLiteral).text;
  if (ts.isImportEqualsDeclaration(top) && ts.isExternalModuleReference(top.moduleReference))
    return (top.moduleReference.expression as ts.StringLiteral).text;
  const variable = ts.isBindingElement(declaration) ? declaration.parent.parent : declaration;
  let value = ts.isVariableDeclaration(variable) ? variable.initializer : undefined;
  while (value && ts.isPropertyAccessExpression(value)) value = value.expression;
  return requiredBy(value);
}

/** The name by which a file has imported one of a module's exports. */
export function importedName(source: ts.SourceFile, module: string, name: string): string | undefined {
  const found = source.statements
    .filter((each) => ts.isImportDeclaration(each) || ts.isVariableStatement(each))
    .flatMap(nodesIn)
    .filter((node) => ts.isImportSpecifier(node) || ts.isBindingElement(node))
    .find((node) => (node.propertyName ?? node.name).getText() === name && importedBy(node) === module);
  return found && nameIn(found);
}
