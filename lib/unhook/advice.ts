import { dirname } from 'node:path';
import type { ts } from 'ts-morph';
import { plain, shownPath } from './places';
import { packageOf, versionFor } from './project/packages';
import { isTypeScript } from './syntax';

/** What the user must do before the rewritten files compile and pass their linter. */
export function adviceFor(rewritten: readonly ts.SourceFile[]): string[] {
  const packagesOf = (sources: readonly ts.SourceFile[]) => [
    ...new Set(sources.map(({ fileName }) => packageOf(fileName) ?? dirname(fileName))),
  ];
  const missing = packagesOf(rewritten).filter((folder) => versionFor(folder, 'bedeck') === undefined);
  const outdated = packagesOf(rewritten.filter(isTypeScript)).flatMap((folder) => {
    const version = versionFor(folder, 'typescript') ?? '';
    return /^[~^=v]?[0-4](\.[^|]*)?$/.test(version) ? { folder, version } : [];
  });
  return [
    ...missing.map((folder) => `The rewritten code imports Bedeck. Run "npm install bedeck" in ${where(folder)}.`),
    ...outdated.map(
      ({ folder, version }) =>
        `The rewritten code will not compile with TypeScript ${plain(version)}, since Bedeck's types need 5 or later. Upgrade it in ${where(folder)}.`,
    ),
    ...(rewritten.length > 0
      ? ["The rewrite does not run your formatter or your linter's fixes. Run them after it."]
      : []),
  ];
}

function where(folder: string): string {
  return shownPath(folder) === '.' ? 'this folder' : shownPath(folder);
}
