// Holds today's code to each release: its API report, its manual's programs and its specs. It reads the build.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { namesIn } from './api-names.js';
import { checkPrograms, pagesIn } from './doc-programs.js';
import { RELEASES } from './releases.js';
import { ROOT, run } from './run.js';

const reportIn = (checkout) => namesIn(readFileSync(join(checkout, 'api/bedeck.api.md'), 'utf8'));

/** The release's files, around today's `lib` and packages. */
function checkOut({ commit, corrections }, folder) {
  const archive = join(folder, 'release.tar');
  run('git', ['archive', '--output', archive, commit, '--', '.', ':!lib'], { cwd: ROOT });
  run('tar', ['-xf', archive], { cwd: folder });
  cpSync(join(ROOT, 'lib'), join(folder, 'lib'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  for (const { file, was, now, reason } of corrections) {
    const parts = readFileSync(join(folder, file), 'utf8').split(was);
    assert.equal(parts.length, 2, `${file} must have this text once: ${was}`);
    writeFileSync(join(folder, file), parts.join(now));
    console.log(`Corrected in ${file}: ${reason}`);
  }
}

for (const release of RELEASES) {
  const folder = mkdtempSync(join(tmpdir(), 'bedeck-release-'));
  try {
    checkOut(release, folder);
    const [promised, present] = [reportIn(folder), reportIn(ROOT)];
    const lost = [...promised].filter((name) => !present.has(name));
    assert.deepEqual(lost, [], `These were in ${release.version}, and have gone: ${lost.join(', ')}`);
    const programs = checkPrograms(pagesIn(folder), 'release-docs');
    execFileSync('npm', ['test', '--', ...process.argv.slice(2)], { cwd: folder, stdio: 'inherit' });
    console.log(
      `${release.version}: its ${promised.size} names are there, and its ${programs} programs and specs pass.`,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
