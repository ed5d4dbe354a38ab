import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { unhook as unhookAtOnce } from '../../lib/unhook/unhook';
import { afterThisTest } from '../support/resources';
import { project, USER } from './support';

const NOBODY = 65534;
const isRoot = process.getuid() === 0;

/** Root can read any folder. The work is synchronous, so nothing else runs as that user. */
function withoutRoot(work) {
  if (isRoot) process.seteuid(NOBODY);
  try {
    return work();
  } finally {
    if (isRoot) process.seteuid(0);
  }
}

test('an unreadable folder is skipped and named', () => {
  const { folder } = project({ 'src/user.ts': USER, 'data/a.ts': '' });
  chmodSync(folder, 0o755);
  chmodSync(join(folder, 'data'), 0);
  afterThisTest(() => chmodSync(join(folder, 'data'), 0o755));
  const { report } = withoutRoot(() => unhookAtOnce([join(folder, 'src')], false, () => {}));
  expect(report).toMatch(/Skipped \S*data: it cannot be read \(EACCES\)\n1 hook/);
});

test('a link that leads out of the paths is named, and is read once it is one of them', async () => {
  const { folder, unhook } = project({ 'src/a.ts': '', 'shared/user.ts': USER });
  symlinkSync('../shared', join(folder, 'src/models'));
  symlinkSync('.', join(folder, 'src/again'));
  symlinkSync('nowhere', join(folder, 'src/broken'));
  expect((await unhook('src')).report).toMatch(
    /^Skipped \S*src\/models: it is a link\. .* add it to the paths\n0 hooks/,
  );
  expect((await unhook('src', join(folder, 'src/models'))).report).toMatch(/after it\.\n1 hook: 1 moved/);
});

test('a read-only file is named and left', async () => {
  const { folder, unhook, read } = project({ 'user.ts': USER });
  chmodSync(join(folder, 'user.ts'), 0o444);
  expect((await unhook('.', '--write')).report).toMatch(/user\.ts:\d+ +left alone: its file is read-only/);
  expect(read('user.ts')).toBe(USER);
});

// Only root can give a file to another user.
(isRoot ? test : test.skip)('a file keeps its owner', async () => {
  const { folder, unhook } = project({ 'user.ts': USER });
  chownSync(join(folder, 'user.ts'), NOBODY, NOBODY);
  expect((await unhook('.', '--write')).report).toContain('Rewrote 1 file');
  expect(statSync(join(folder, 'user.ts'))).toMatchObject({ uid: NOBODY, gid: NOBODY });
});

test('a file that is nested too deeply for TypeScript is skipped and named', async () => {
  const files = {
    'calls.js': `a${'.b()'.repeat(9000)};`,
    'lists.js': '['.repeat(50_000),
    'sum.js': `a${' + a'.repeat(9000)};`,
  };
  const { report } = await project({ ...files, 'user.ts': USER }).unhook();
  expect(report).toMatch(
    /calls\.js: it is nested more than 400 deep\n.*lists\.js: it is nested too deeply\n1 hook: 1 moved/,
  );
});

test('a project that would exhaust the memory is refused, with the option that cures it', () => {
  const big = Array.from({ length: 20 }, (_, index) => [`big${index}.js`, 'a(b);'.repeat(100_000)]);
  const { folder } = project(Object.fromEntries(big));
  const args = ['--max-old-space-size=300', '--import', 'tsx', 'lib/entries/cli.ts', 'unhook', folder];
  expect(spawnSync(process.execPath, args, { encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/20 files need more memory .* NODE_OPTIONS=--max-old-space-size=\d+/),
  });
});
