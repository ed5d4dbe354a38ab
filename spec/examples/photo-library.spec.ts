import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { emptyTarget } from '../support/databases';
import { temporaryFolder } from '../support/resources';
import { npmRun } from '../support/run-example';

async function photoTree() {
  const root = temporaryFolder();
  const image = await sharp({ create: { width: 64, height: 48, channels: 3, background: 'teal' } })
    .jpeg()
    .toBuffer();
  for (const folder of ['a', 'b/été', 'empty']) mkdirSync(join(root, folder), { recursive: true });
  for (const name of ['a/1.jpg', 'a/IMG 2.JPG', 'b/été/1.jpg', 'b/été/no-extension'])
    writeFileSync(join(root, name), image);
  writeFileSync(join(root, 'a/notes.txt'), 'not an image');
  symlinkSync(root, join(root, 'b/loop'));
  const out = join(root, 'out');
  return { root, out, image, thumbnails: () => readdirSync(join(out, 'thumbnails')) };
}

test('with no folder, it imports samples of its own, and explains the factory in use', () => {
  const { status, stdout } = npmRun('start', '--out', temporaryFolder());
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(
      /CreatesThumbnails[^]*Photo 4 saved[^]*2 albums, 4 photos \(4 new\), 4 thumbnails made, 0 problems/,
    ),
  ]);
});

test('a second run adds no duplicates, and makes the thumbnails that are missing', async () => {
  const { root, out, thumbnails } = await photoTree();
  const quiet = npmRun('start', root, '--out', out, '--no-thumbnails').stdout;
  expect([quiet.includes('CreatesThumbnails'), quiet]).toEqual([
    false,
    expect.stringContaining('2 albums, 4 photos (4 new), 0 thumbnails made'),
  ]);
  expect(npmRun('start', root, '--out', out).stdout).toContain('4 photos (0 new), 4 thumbnails made');
  rmSync(join(out, 'thumbnails', thumbnails()[0]));
  expect([npmRun('start', root, '--out', out).stdout, thumbnails().length]).toEqual([
    expect.stringContaining('4 photos (0 new), 1 thumbnail made'),
    4,
  ]);
});

test('a broken image is named with its cause, the others finish, and the exit code is not zero', async () => {
  const { root, out, thumbnails } = await photoTree();
  writeFileSync(join(root, 'a/0-broken.jpg'), '');
  const { status, stderr } = npmRun('start', root, '--out', out);
  expect([status, stderr, thumbnails().length]).toEqual([1, expect.stringMatching(/0-broken\.jpg.*is empty/), 4]);
});

test.each(['sqlite', 'postgres'])('on %s, --background leaves the thumbnails to a worker', async (dialect) => {
  const { root, out, thumbnails } = await photoTree();
  const common = ['--out', out, '--database', await emptyTarget(dialect, { wholeDatabase: true })];
  expect(npmRun('start', root, '--background', ...common).stdout).toMatch(/EnqueuesJob[^]*4 jobs waiting/);
  expect(readdirSync(out)).toEqual([]);
  expect([npmRun('start', 'worker', '--drain', ...common).status, thumbnails().length]).toEqual([0, 4]);
});

test('a wrong command line gets the reason and the usage', () => {
  expect(npmRun('start', 'no/such/folder')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/There is no folder[^]*Usage/),
  });
});

test('paths are taken from where npm was called, system folders are passed over, and a HEIC photo is a problem', async () => {
  const { root, image, thumbnails } = await photoTree();
  for (const folder of ['a/@eaDir', 'a/$RECYCLE.BIN']) {
    mkdirSync(join(root, folder));
    writeFileSync(join(root, folder, 'preview.jpg'), image);
  }
  writeFileSync(join(root, 'a/IMG_3.HEIC'), '\0\0\0\x18ftypheic\0\0\0\0mif1heic');
  const args = ['start', '--silent', '--prefix', process.cwd(), '--', './a', '--out', 'out', '--database', 'my.db'];
  const { status, stdout, stderr } = spawnSync('npm', args, { cwd: root, encoding: 'utf8' });
  expect([status, stdout, stderr, thumbnails().length, readdirSync(root).includes('my.db')]).toEqual([
    1,
    expect.stringContaining('1 album, 3 photos (3 new), 2 thumbnails made, 1 problem.'),
    expect.stringMatching(/IMG_3\.HEIC.*is a HEIC image/),
    2,
    true,
  ]);
});
