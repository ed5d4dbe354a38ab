import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** The version of a package as Bedeck would find it. Nothing where that cannot be told, as in a bundle. */
export function installedVersion(name: string): string | undefined {
  try {
    // Many packages do not export their manifest.
    const manifests = createRequire(import.meta.url)
      .resolve.paths(name)!
      .map((folder) => join(folder, name, 'package.json'));
    return (JSON.parse(readFileSync(manifests.find(existsSync)!, 'utf8')) as { version: string }).version;
  } catch {
    return undefined;
  }
}
