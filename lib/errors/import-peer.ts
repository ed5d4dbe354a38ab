import { codeOf } from '../support/wording';
import { BedeckError } from './bedeck-error';

/** Loads an optional package, and turns its absence into the command that installs it. */
export async function importPeer<Module>(
  purpose: string,
  packageSpec: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    throw peerError(purpose, packageSpec, cause);
  }
}

/**
 * What to throw when importing an optional package has failed. Where a bundler can see the `import`, use this in a `try`
 * directly around it. Only then does the bundler let the package be missing.
 */
export function peerError(purpose: string, packageSpec: string, cause: unknown): unknown {
  if (!codeOf(cause).endsWith('MODULE_NOT_FOUND')) return cause;
  const message = `${purpose} needs a package that is not installed. Run: npm install ${packageSpec}`;
  return new BedeckError('MISSING_PACKAGE', message, { cause });
}

/** Next.js with webpack puts an empty module in the place of an optional package that is missing. */
export function unlessEmpty<Module extends object>(loaded: Module): Module {
  const isEmpty = (value: unknown) => typeof value !== 'function' && Object.keys(value ?? {}).length === 0;
  if (!Object.entries(loaded).every(([name, value]) => name === 'default' && isEmpty(value))) return loaded;
  throw Object.assign(new Error('The bundler has left this package out.'), { code: 'MODULE_NOT_FOUND' });
}

/**
 * No peer range stops an install, so versions are checked here, on use. `supported` has the first release of each
 * major that serves, such as `['10.4', '12.15']`. For a version 0, each minor counts as a major.
 */
export function checkVersion(name: string, version: string | undefined, supported: readonly string[]): void {
  if (version === undefined) return;
  const partsOf = (text: string) => text.split('.').map((part) => parseInt(part));
  const [major, minor = 0, patch = 0] = partsOf(version);
  const admits = (first: string) => {
    const [firstMajor, firstMinor = 0, firstPatch = 0] = partsOf(first);
    return major === firstMajor && (minor === firstMinor ? patch >= firstPatch : major !== 0 && minor > firstMinor);
  };
  if (!supported.some(admits)) throw unsupportedVersion(name, version, supported);
}

export function unsupportedVersion(name: string, version: string, supported: readonly string[]): BedeckError {
  const ranges = supported.map((first) => `^${first}`);
  return new BedeckError(
    'UNSUPPORTED_VERSION',
    `Bedeck works with ${name} ${ranges.join(' or ')}, and found ${version}. Run: npm install "${name}@${ranges.at(-1)}"`,
  );
}
