// Each form of hook is run on the real ORM before and after the rewrite.
import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { makeTables } from '../orms/harnesses/tables';
import { project, sample } from './support';

const run = promisify(execFile);
const compilerOptions = { experimentalDecorators: true, verbatimModuleSyntax: false };
const tsconfig = JSON.stringify({ extends: '../../tsconfig.json', compilerOptions, include: ['.', '../../lib'] });

async function exercise(folder, name, ...skipped) {
  const { target } = await makeTables('postgres');
  const args = ['--import', 'tsx', resolve('spec/processes/exercise-hooks.ts'), join(folder, name), target, ...skipped];
  const { stdout } = await run(process.execPath, args, {
    env: { ...process.env, TSX_TSCONFIG_PATH: join(folder, 'tsconfig.json') },
  });
  return JSON.parse(stdout);
}

test.each([
  ['typeorm.ts', '9 hooks: 3 moved, 5 called in place, 1 left alone', 'welcome', /^welcome \d+ false/],
  ['init.ts', '10 hooks: 5 moved, 4 called in place, 1 left alone', 'afterCreateUser', /^created/],
  ['define.cjs', '6 hooks: 3 moved, 1 called in place, 2 left alone', 'gone', /^gone/],
  ['decorated.ts', '7 hooks: 6 moved, 1 called in place, 0 left alone', 'announce', /^announce/],
])('%s behaves as before, and a step can be skipped', async (name, summary, step, mark) => {
  const { folder, unhook, read } = project({ [name]: sample(name), 'tsconfig.json': tsconfig }, { canImport: true });
  const before = await exercise(folder, name);
  expect((await unhook('.', '--write')).report).toContain(summary);
  const [after, skipping] = await Promise.all([exercise(folder, name), exercise(folder, name, step)]);
  expect(after).toEqual(before);
  expect(before).toEqual(
    expect.arrayContaining(['threw bad', 'threw late', 'threw undo', expect.stringMatching(mark)]),
  );
  expect(skipping).not.toContainEqual(expect.stringMatching(mark));

  const rewritten = read(name);
  expect([(await unhook('.', '--write')).report, read(name)]).toEqual([
    expect.stringContaining('Nothing to change'),
    rewritten,
  ]);
});

test('what compiled under strict still does', async () => {
  const files = Object.fromEntries(['typeorm.ts', 'init.ts', 'decorated.ts'].map((name) => [name, sample(name)]));
  const { folder, unhook } = project({ ...files, 'tsconfig.json': tsconfig }, { canImport: true });
  await unhook('.', '--write');
  expect((await run('node_modules/.bin/tsc', ['-p', folder]).catch((failure) => failure)).stdout).toBe('');
});
