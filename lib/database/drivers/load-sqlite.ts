import type BetterSqlite3 from 'better-sqlite3';
import { BedeckError } from '../../errors/bedeck-error';
import { importPeer } from '../../errors/import-peer';
import { installedVersion } from '../installed-version';

/** Version 13 crashes the process on Node 20, and pnpm and Yarn install it there unless they are told otherwise. */
export async function loadSqlite(
  version = installedVersion('better-sqlite3'),
  nodeVersion = process.versions.node,
): Promise<typeof BetterSqlite3> {
  const isOldNode = Number.parseInt(nodeVersion) < 22;
  const packageSpec = isOldNode ? 'better-sqlite3@12' : 'better-sqlite3';
  if (isOldNode && Number.parseInt(version ?? '') >= 13) {
    throw new BedeckError(
      'UNSUPPORTED_VERSION',
      `better-sqlite3 ${version} needs Node 22, and this is Node ${nodeVersion}. Run: npm install ${packageSpec}`,
    );
  }
  return (await importPeer('SQLite', packageSpec, () => import('better-sqlite3'))).default;
}
