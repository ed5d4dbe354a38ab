import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** The version of a package as Bedeck would find it. Nothing where that cannot be told, as in a bundle. */
export function installedVersion(name: string): string | undefined {
  try {
    return (JSON.parse(readFileSync(manifestOf(name), 'utf8')) as { version: string }).version;
  } catch {
    return undefined;
  }
}

function manifestOf(name: string): string {
  // A bundler that makes CommonJS of this module leaves `import.meta` empty.
  const here = createRequire(import.meta.url || __filename);
  try {
    // Only this works under Yarn's Plug'n'Play, which has no node_modules.
    return here.resolve(`${name}/package.json`);
  } catch {
    // Many packages do not export their manifest.
    const manifests = here.resolve.paths(name)!.map((folder) => join(folder, name, 'package.json'));
    return manifests.find(existsSync)!;
  }
}
