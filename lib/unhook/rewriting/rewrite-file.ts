import { ts } from 'ts-morph';
import type { Hook, Orm } from '../finding/hook';
import type { ProjectFacts } from '../project-facts';
import { importsOf, requiredBy } from '../syntax';
import { type Edit, insertion } from './edits';
import { FileStyle } from './file-style';
import { type Importer, isChanged, ModelRewrite } from './model-rewrite';

export interface FileRewrite {
  readonly edits: readonly Edit[];
  /** By the hook's node. */
  readonly stepNames: ReadonlyMap<ts.Node, string>;
}

export function rewriteFile(source: ts.SourceFile, hooks: readonly Hook[], facts: ProjectFacts): FileRewrite {
  const style = new FileStyle(source, facts);
  const imports = new Map<Orm, Map<string, string>>();
  const importerFor =
    (orm: Orm): Importer =>
    (name) => {
      const known = [...importsOf(source)].find(([, each]) => each.module === `bedeck/${orm}` && each.name === name);
      if (known) return known[0];
      const names = imports.get(orm) ?? new Map<string, string>();
      imports.set(orm, names.set(name, names.get(name) ?? style.localName(name)));
      return names.get(name)!;
    };

  const models = byModel(hooks).filter((some) => some.some(isChanged));
  const rewrites = models.map((some) => new ModelRewrite(style, some, importerFor(some[0]!.orm)));
  const edits = rewrites.flatMap((rewrite) => rewrite.edits());
  const firstEdit = Math.min(...edits.map(({ start }) => start));
  return {
    edits: [
      ...[...imports].map(([orm, names]) => importEdit(style, orm, names, firstEdit)),
      ...edits,
      ...(style.isModule ? [] : rewrites.map(({ stepsName }) => exportEdit(style, stepsName))),
    ],
    stepNames: new Map(rewrites.flatMap(({ stepNames }) => [...stepNames])),
  };
}

export function byModel(hooks: readonly Hook[]): Hook[][] {
  const keyOf = ({ orm, model }: Hook) => `${orm} ${model}`;
  return [...new Set(hooks.map(keyOf))].map((key) => hooks.filter((hook) => keyOf(hook) === key));
}

/** After the other imports, and before anything that uses it. */
function importEdit(style: FileStyle, orm: Orm, names: ReadonlyMap<string, string>, firstEdit: number): Edit {
  const { isModule, semicolon, newline } = style;
  const specifiers = [...names]
    .sort()
    .map(
      ([name, local]) =>
        `${name === 'HookOptions' ? 'type ' : ''}${name}${local === name ? '' : `${isModule ? ' as' : ':'} ${local}`}`,
    );
  const module = style.quoted(`bedeck/${orm}`);
  const text =
    (isModule
      ? `import { ${specifiers.join(', ')} } from ${module}`
      : `const { ${specifiers.join(', ')} } = require(${module})`) + semicolon;
  const isImport = (statement: ts.Statement) =>
    ts.isImportDeclaration(statement) ||
    (ts.isVariableStatement(statement) && requiredBy(statement.declarationList.declarations[0]!.initializer));
  const last = style.source.statements.findLast((statement) => statement.end <= firstEdit && isImport(statement));
  return last ? insertion(style.endWithComments(last), newline + text) : insertion(firstEdit, text + newline + newline);
}

/** Last, since `module.exports` may be replaced. It is not enumerable, so code that lists a file's models does not meet it. */
function exportEdit(style: FileStyle, name: string): Edit {
  const {
    source: { text },
    newline,
    semicolon,
  } = style;
  const statement = `Object.defineProperty(module.exports, ${style.quoted(name)}, { value: ${name} })${semicolon}`;
  return insertion(text.length, /[\r\n]$/.test(text) ? newline + statement + newline : newline + newline + statement);
}
