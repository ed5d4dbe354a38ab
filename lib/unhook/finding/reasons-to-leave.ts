import { ts } from 'ts-morph';
import { placeOf } from '../places';
import { isReference } from '../project/meanings';
import type { Project } from '../project/project';
import { isReadOnly } from '../project/source-text';
import { isModule } from '../syntax';

/** Why steps cannot be added to this file. */
export function reasonToLeaveFile(source: ts.SourceFile, project: Project): string | undefined {
  if (isReadOnly(source.fileName)) return 'its file is read-only';
  if (source.statements.some((statement) => ts.isExportAssignment(statement) && statement.isExportEquals))
    return 'its file has "export =", beside which nothing can be exported';
  if (!isModule(source))
    return /\bmodule\.exports\s*=\s*Object\.(freeze|seal)\b/.test(source.text)
      ? "its file's exports are frozen"
      : undefined;
  const loop = project.enumerationOf(source);
  return loop && `${placeOf(loop)} goes through all of its file's exports, and would meet the steps there`;
}

/** Sequelize removes a hook by comparing functions, and would not know it behind a stub. */
export function reasonToLeaveRemoved(hook: ts.Node, { index, meanings }: Project): string | undefined {
  const meaningOf = (node: ts.Node) => {
    const value = meanings.valueOf(ts.isPropertyDeclaration(node) ? (node.initializer ?? node) : node);
    // A name that cannot be followed may mean whatever else is spelt like it.
    return isReference(value) ? value.getText().split('.').at(-1) : value;
  };
  const removal = index.removedHooks.find((removed) => meaningOf(removed) === meaningOf(hook));
  return removal && `removeHook is given this very function, at ${placeOf(removal)}`;
}
