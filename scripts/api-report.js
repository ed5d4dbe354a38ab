// Compares the build's public types with api/bedeck.api.md. With --write, brings that file up to date.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './run.js';

const REPORT = join(ROOT, 'api/bedeck.api.md');
const entries = Object.entries(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({ name: join('bedeck', path), file: join(ROOT, target.import.types) }));

const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022 },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });
const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const statementOf = (declaration) => (ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration);
const isOurs = (statement) =>
  statement.parent && ts.isSourceFile(statement.parent) && statement.parent.fileName.startsWith(join(ROOT, 'dist'));
const byName = (left, right) => (left.name < right.name ? -1 : 1);

/** Also gathers the types that the declarations mention, since users meet those too. */
const mentioned = new Set();
function print(symbol) {
  return symbol.declarations
    .map(statementOf)
    .map((statement) => {
      (function visit(node) {
        assert(node.kind !== ts.SyntaxKind.AnyKeyword, `${symbol.name} exposes "any"`);
        const other = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
        if (other && resolve(other).declarations?.map(statementOf).every(isOurs)) mentioned.add(resolve(other));
        ts.forEachChild(node, visit);
      })(statement);
      return printer.printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile());
    })
    .join('\n');
}

const section = (title, texts) => `## ${title}\n\n\`\`\`ts\n${texts.join('\n')}\n\`\`\`\n`;
const exported = new Set();
const sections = entries.map(({ name, file }) => {
  const symbols = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .sort(byName)
    .map(resolve);
  for (const symbol of symbols) {
    assert(
      symbol.getJsDocTags().some((tag) => tag.name === 'example'),
      `${symbol.name} has no @example`,
    );
    exported.add(symbol);
  }
  return section(name, symbols.map(print));
});
const supporting = [];
for (const symbol of mentioned) if (!exported.has(symbol)) supporting.push(print(symbol));

const report = [
  '# Public API\n\nWritten by `npm run api -- --write`.\n',
  ...sections,
  section('Types that these mention, which are not exported', supporting.sort()),
].join('\n');
if (process.argv.includes('--write')) writeFileSync(REPORT, report);
assert.equal(readFileSync(REPORT, 'utf8'), report);
console.log(`api/bedeck.api.md matches the build's ${exported.size} exports.`);
