import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RELEASES } from '../../scripts/releases.js';
import { compare } from '../support/compare.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs the plain-layer workloads on release 0.1.0 and on today's code. It needs the whole git history. */
export async function compareWithRelease(repeats) {
  const { version, commit } = RELEASES[0];
  const folder = mkdtempSync(join(tmpdir(), 'bedeck-release-'));
  try {
    build(commit, folder);
    // The release has no batch option, which changes nothing on SQLite.
    const contenders = { [version]: { library: 'release', folder, isBatched: false }, bedeck: { isBatched: false } };
    await compare('Plain layers, in-memory SQLite', 'database', contenders, repeats);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function build(commit, folder) {
  const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, stdio: 'inherit' });
  const archive = join(folder, 'release.tar');
  run(ROOT, 'git', 'archive', '--output', archive, commit);
  run(folder, 'tar', '-xf', archive);
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  run(folder, join(ROOT, 'node_modules/.bin/tsup'), '--no-dts');
}
