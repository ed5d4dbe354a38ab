import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isPlainObject } from '../../support/type-tests';

const WORKSPACE_FILES = ['pnpm-workspace.yaml', 'lerna.json', 'nx.json', 'rush.json'];

/** The path itself, and then each folder above it. */
export function upFrom(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...upFrom(dirname(path))];
}

/** A folder's package.json. One that is missing or broken counts as empty. */
export function manifestOf(folder: string): Record<string, unknown> {
  try {
    const manifest: unknown = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trimStart());
    return isPlainObject(manifest) ? manifest : {};
  } catch {
    return {};
  }
}

export function packageOf(path: string): string | undefined {
  return upFrom(path).find((folder) => existsSync(join(folder, 'package.json')));
}

/** The folder in which other code may use this path's: its workspace, or else its package, or else its own folder. */
export function workspaceOf(path: string): string {
  const above = upFrom(path);
  const repository = above.findIndex((folder) => existsSync(join(folder, '.git')));
  const workspace = (repository < 0 ? above : above.slice(0, repository + 1)).find(
    (folder) => 'workspaces' in manifestOf(folder) || WORKSPACE_FILES.some((name) => existsSync(join(folder, name))),
  );
  return workspace ?? packageOf(path) ?? (statSync(path).isDirectory() ? path : dirname(path));
}

/** The version of a package that is installed for this folder, or else the range that a package.json asks for. */
export function versionFor(folder: string, name: string): string | undefined {
  const candidates = upFrom(folder).flatMap((each) => {
    const { dependencies, devDependencies, peerDependencies } = manifestOf(each);
    const ranges = [dependencies, devDependencies, peerDependencies].filter(isPlainObject).map((list) => list[name]);
    return [manifestOf(join(each, 'node_modules', name)).version, ...ranges];
  });
  // A workspace's "catalog:" or "*" leaves the version to a folder further up.
  const versions = candidates.filter((version) => typeof version === 'string');
  return versions.find((version) => /\d/.test(version)) ?? versions[0];
}
