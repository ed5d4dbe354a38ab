import ts from 'typescript';

const SECTION = /^## (.*)\n\n```ts\n([^]*?)^```$/gm;

/**
 * Every name that an API report promises, such as `bedeck/records: Database.transaction`. Of a type that is not
 * exported, only the members count, since users cannot write its name.
 */
export function namesIn(report) {
  const sections = [...report.matchAll(SECTION)].map(([, title, code]) => ({
    title,
    statements: ts.createSourceFile('report.d.ts', code, ts.ScriptTarget.Latest, true).statements,
  }));
  const declarations = sections.flatMap(({ statements }) => statements.flatMap(declarationsOf));
  const names = new Set();
  for (const { title, statements } of sections) {
    const isEntry = title.startsWith('bedeck');
    for (const declaration of statements.flatMap(declarationsOf)) {
      const name = declaration.name.getText();
      if (isEntry) names.add(`${title}: ${name}`);
      else if (!ts.isInterfaceDeclaration(declaration)) continue;
      for (const member of membersOf(declaration, declarations)) names.add(`${name}.${member}`);
    }
  }
  return names;
}

function declarationsOf(statement) {
  return ts.isVariableStatement(statement) ? [...statement.declarationList.declarations] : [statement];
}

/** Inherited members count, so that one may move to a base type. So does each choice in a union of strings. */
function membersOf(declaration, all) {
  const { members = declaration.type?.members ?? [], heritageClauses = [] } = declaration;
  const bases = heritageClauses
    .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    .flatMap(({ types }) => types.map(({ expression }) => expression.getText()));
  return [
    ...members.map((member) => member.name?.getText() ?? 'constructor'),
    ...(declaration.type?.types ?? []).filter(ts.isLiteralTypeNode).map((choice) => choice.getText()),
    ...all.filter(({ name }) => bases.includes(name.getText())).flatMap((base) => membersOf(base, all)),
  ].filter((name) => name !== '#private' && !name.startsWith("'~") && !isTypingProtocol(name, bases));
}

function isTypingProtocol(name, bases) {
  return bases.includes('LayerTyping') && ['target', 'args', 'needs', 'adds'].includes(name);
}
