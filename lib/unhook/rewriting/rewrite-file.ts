import type { ts } from 'ts-morph';
import { byModel, type Hook, isChanged, type Orm } from '../finding/hook';
import type { Project } from '../project/project';
import { importedName } from '../syntax';
import { type Edit, insertion } from './edits';
import { FileStyle } from './file-style';
import { importEdit } from './import-edit';
import { type Importer, ModelRewrite } from './model-rewrite';

export interface FileRewrite {
  readonly edits: readonly Edit[];
  /** By the hook's node. */
  readonly stepNames: ReadonlyMap<ts.Node, string>;
}

export function rewriteFile(source: ts.SourceFile, hooks: readonly Hook[], project: Project): FileRewrite {
  const style = new FileStyle(source, project);
  const imports = new Map<Orm, Map<string, string>>();
  const importerFor =
    (orm: Orm): Importer =>
    (name) => {
      const known = importedName(source, `bedeck/${orm}`, name);
      if (known) return known;
      const names = imports.get(orm) ?? new Map<string, string>();
      imports.set(orm, names.set(name, names.get(name) ?? style.localName(name)));
      return names.get(name)!;
    };

  const models = byModel(atHome(hooks)).filter((some) => some.some(isChanged));
  const rewrites = models.map((some) => new ModelRewrite(style, some, importerFor(some[0]!.orm)));
  const edits = rewrites.flatMap((rewrite) => rewrite.edits());
  const firstEdit = Math.min(...edits.map(({ start }) => start));
  return {
    edits: [
      ...[...imports].map(([orm, names]) => importEdit(style, orm, names, firstEdit, project.resolver)),
      ...edits,
      ...(style.isModule ? [] : rewrites.map(({ stepsName }) => exportEdit(style, stepsName))),
    ],
    stepNames: new Map(rewrites.flatMap(({ stepNames }) => [...stepNames])),
  };
}

/** A function that several models share is rewritten once, as if it were a model of its own. */
function atHome(hooks: readonly Hook[]): Hook[] {
  const moved = hooks.map((hook) => (hook.home ? { ...hook, node: hook.home.node, model: hook.home.title } : hook));
  return moved.filter(
    (hook) =>
      !hook.home ||
      hook === moved.find((other) => other.node === hook.node && other.slot === hook.slot && isChanged(other)),
  );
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
