import type BetterSqlite3 from 'better-sqlite3';
import { BedeckError } from '../../errors/bedeck-error';
import { peerError } from '../../errors/import-peer';
import { messageOf } from '../../support/wording';
import { installedVersion } from '../installed-version';

/** Version 13 crashes the process on Node 20, and pnpm and Yarn install it there unless they are told otherwise. */
export async function loadSqlite(
  version = installedVersion('better-sqlite3'),
  nodeVersion = process.versions.node,
): Promise<typeof BetterSqlite3> {
  const isOldNode = Number.parseInt(nodeVersion) < 22;
  const packageSpec = isOldNode ? 'better-sqlite3@12' : 'better-sqlite3';
  if (isOldNode && Number.parseInt(version ?? '') >= 13) {
    // Yarn would keep version 13 for Bedeck, beside one that the user adds.
    const fix = isYarn()
      ? 'Put "resolutions": { "better-sqlite3": "^12", "kysely": "^0.28" } in package.json, and run: yarn install'
      : `Run: npm install ${packageSpec}`;
    throw new BedeckError(
      'UNSUPPORTED_VERSION',
      `better-sqlite3 ${version} needs Node 22, and this is Node ${nodeVersion}. ${fix}`,
    );
  }
  try {
    return (await import('better-sqlite3')).default;
  } catch (cause) {
    throw peerError('SQLite', packageSpec, cause);
  }
}

/** The driver loads its native part when it first opens a database. This gives an error only if that is what failed. */
export function nativePartError(cause: unknown): BedeckError | undefined {
  if (!/bindings file|\.node\b|module root|not yet supported in Bun/.test(messageOf(cause))) return undefined;
  const runtime = process.versions.bun ? 'Bun' : process.versions.deno && 'Deno';
  if (runtime) {
    const message = `${runtime} runs better-sqlite3 from version 13, which must stay out of any bundle. Run: npm install better-sqlite3@13`;
    return new BedeckError('UNSUPPORTED_VERSION', message, { cause });
  }
  const fix = isYarn()
    ? 'put "dependenciesMeta": { "better-sqlite3": { "built": true } } in package.json, and run: yarn install'
    : 'run: npm rebuild better-sqlite3';
  const message = `better-sqlite3 is not built for this Node, or has been bundled. Mark it as external in a bundler. Otherwise, ${fix}`;
  return new BedeckError('MISSING_PACKAGE', message, { cause });
}

function isYarn(): boolean {
  return process.versions.pnp !== undefined || process.env.npm_config_user_agent?.startsWith('yarn') === true;
}
