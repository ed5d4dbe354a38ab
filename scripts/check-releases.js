// Holds today's code to each release: its API report, its manual's programs, its tutorials, its stored jobs and its specs.
// It reads the build.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { namesIn } from './api-names.js';
import { checkPrograms, pagesIn } from './doc-programs.js';
import { RELEASES } from './releases.js';
import { ROOT, run } from './run.js';
import { checkStoredJobs } from './stored-jobs.js';
import { followTutorial, tutorialsIn } from './tutorials.js';

const SPEC_SCRIPTS = ['test', 'test:slow'];

const reportIn = (checkout) => namesIn(readFileSync(join(checkout, 'api/bedeck.api.md'), 'utf8'));

/**
 * The release's files, around today's `lib` and packages. Its specs, and the processes that they start, find "bedeck"
 * in that `lib`. No build is made there, so none of the release's own library can run.
 */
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

/** Gives their number. The first release had none. */
function followTutorials(checkout) {
  const pages = existsSync(join(checkout, 'docs/tutorials')) ? tutorialsIn(checkout) : [];
  // Inside today's package, "bedeck" resolves to today's build, so there is nothing to install.
  for (const page of pages) followTutorial(page, join(ROOT, '.tmp/release-tutorial'), () => {});
  return pages.length;
}

function runSpecs(checkout, jestArguments) {
  const { scripts } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  // A pattern may match the specs of only one release, or of only one of its scripts.
  const args = jestArguments.length > 0 ? ['--passWithNoTests', ...jestArguments] : [];
  for (const script of SPEC_SCRIPTS.filter((name) => name in scripts))
    execFileSync('npm', ['run', script, '--', ...args], { cwd: checkout, stdio: 'inherit' });
}

for (const release of RELEASES) {
  const folder = mkdtempSync(join(tmpdir(), 'bedeck-release-'));
  try {
    checkOut(release, folder);
    const [promised, present] = [reportIn(folder), reportIn(ROOT)];
    const lost = [...promised].filter((name) => !present.has(name));
    assert.deepEqual(lost, [], `These were in ${release.version}, and have gone: ${lost.join(', ')}`);
    const programs = checkPrograms(pagesIn(folder), 'release-docs');
    const tutorials = followTutorials(folder);
    const upgrades = await checkStoredJobs(release);
    runSpecs(folder, process.argv.slice(2));
    console.log(
      `${release.version}: its ${promised.size} names are there, and its ${programs} programs, ${tutorials} tutorials and specs pass. ` +
        `Its jobs run after each of ${upgrades} upgrades.`,
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
