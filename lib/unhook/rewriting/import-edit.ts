import { isBuiltin } from 'node:module';
import { ts } from 'ts-morph';
import type { Orm } from '../finding/hook';
import type { ModuleResolver } from '../project/module-resolver';
import { importedBy } from '../syntax';
import { type Edit, insertion } from './edits';
import type { FileStyle } from './file-style';

/** Our import goes with those of other packages, in their order if they have one, and before anything that uses it. */
export function importEdit(
  style: FileStyle,
  orm: Orm,
  names: ReadonlyMap<string, string>,
  firstEdit: number,
  resolver: ModuleResolver,
): Edit {
  const { source, newline } = style;
  const text = importText(style, orm, names);
  const imports = source.statements
    .filter(({ end }) => end <= firstEdit)
    .flatMap((statement) => {
      const module = importedBy(
        ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : statement,
      );
      // One that is there for its side effects may have to come first.
      const hasNames = !ts.isImportDeclaration(statement) || statement.importClause !== undefined;
      return module !== undefined && hasNames ? { statement, module } : [];
    });
  const isOwn = ({ module }: { module: string }) => !resolver.isPackage(module, source.fileName);
  const packages = imports.filter((each) => !isOwn(each));
  // Some projects put their imports of types last, whatever they name.
  const values = packages.filter(({ statement }) => !/^import\s+type\b/.test(statement.getText()));
  const peers = values.length > 0 ? values : packages;
  const modules = peers.map(({ module }) => module).filter((module) => !isBuiltin(module));
  const isSorted = modules.length > 1 && modules.every((module, index) => index === 0 || modules[index - 1]! <= module);

  const next = isSorted && peers.find(({ module }) => !isBuiltin(module) && module > `bedeck/${orm}`);
  const following = next || (peers.length === 0 && imports[0]);
  if (following) return insertion(style.startWithComments(following.statement), text + newline);
  const last = peers.at(-1);
  if (last) return insertion(style.endWithComments(last.statement), newline + text);
  const user = source.statements.find(({ end }) => end > firstEdit)!;
  return insertion(style.startWithComments(user), text + newline + newline);
}

function importText(style: FileStyle, orm: Orm, names: ReadonlyMap<string, string>): string {
  const { isModule, semicolon } = style;
  const specifiers = [...names]
    .sort()
    .map(
      ([name, local]) =>
        `${name === 'HookOptions' ? 'type ' : ''}${name}${local === name ? '' : `${isModule ? ' as' : ':'} ${local}`}`,
    )
    .join(', ');
  const module = style.quoted(`bedeck/${orm}`);
  return (
    (isModule ? `import { ${specifiers} } from ${module}` : `const { ${specifiers} } = require(${module})`) + semicolon
  );
}
