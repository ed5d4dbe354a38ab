// Each form of hook is run on the real ORM before and after the rewrite.
import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { makeTables } from '../orms/harnesses/tables';
import { project, released, sample } from './support';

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

const SAMPLES = {
  'typeorm.ts': {
    summary: '9 hooks: 3 moved, 5 called in place, 1 left alone',
    skips: [['welcome', /^welcome \d+ false/]],
  },
  'init.ts': {
    summary: '10 hooks: 5 moved, 4 called in place, 1 left alone',
    skips: [['afterCreateUser', /^created/]],
  },
  'define.cjs': { summary: '6 hooks: 3 moved, 1 called in place, 2 left alone', skips: [['gone', /^gone/]] },
  'decorated.ts': { summary: '7 hooks: 6 moved, 1 called in place, 0 left alone', skips: [['announce', /^announce/]] },
  'subscribers.ts': {
    summary: '11 hooks: 0 moved, 9 called in place, 2 left alone',
    skips: [
      ['afterInsert', /^audit/, 'auditingSteps'],
      ['afterInsert', /^mail/, 'welcomesSteps'],
      ['afterRemove', /^removed/, 'photoAuditSteps'],
      ['beforeInsert', /^counted/, 'counterSteps'],
    ],
  },
  'inherited.ts': {
    summary: '8 hooks: 1 moved, 7 called in place, 0 left alone',
    skips: [
      ['stamp', /^stamp/, 'baseEntitySteps'],
      ['trimName', /^trim/, 'profileSteps'],
      ['track', /^track/, 'trackedSteps'],
    ],
  },
  'single-table.ts': {
    summary: '3 hooks: 0 moved, 3 called in place, 0 left alone',
    skips: [['greet', /^admin greeted/, 'adminSteps']],
  },
  'decorated-inherited.ts': {
    summary: '6 hooks: 0 moved, 6 called in place, 0 left alone',
    skips: [['record', /^record/, 'baseSteps']],
  },
  'shared.ts': {
    others: ['shared-hooks.cjs', 'shared-audit.ts'],
    summary: '9 hooks: 0 moved, 9 called in place, 0 left alone',
    skips: [
      ['audit', /^audit/, 'auditSteps', 'shared-audit.ts'],
      ['beforeUpdate', /^common/, 'commonSteps', 'shared-hooks.cjs'],
    ],
  },
};

function projectOf(names, textOf = sample) {
  const files = Object.fromEntries(names.map((name) => [name, textOf(name)]));
  return project({ ...files, 'tsconfig.json': tsconfig }, { canImport: true });
}

async function expectSkips(folder, name, before) {
  for (const [step, mark, steps = 'userSteps', file = name] of SAMPLES[name].skips) {
    const skipping = await exercise(folder, name, step, steps, join(folder, file));
    expect(before).toContainEqual(expect.stringMatching(mark));
    expect(skipping).not.toContainEqual(expect.stringMatching(mark));
    expect(skipping).toEqual(expect.arrayContaining(['threw bad', 'threw undo']));
  }
}

test.each(Object.keys(SAMPLES))('%s behaves as before, and its steps can be skipped', async (name) => {
  const { others = [], summary } = SAMPLES[name];
  const { folder, unhook, read } = projectOf([name, ...others]);
  const before = await exercise(folder, name);
  expect(before).toEqual(expect.arrayContaining(['threw bad', 'threw late', 'threw undo']));
  expect((await unhook('.', '--write')).report).toContain(summary);
  expect(await exercise(folder, name)).toEqual(before);
  await expectSkips(folder, name, before);

  const rewritten = read(name);
  expect((await unhook('.', '--write')).report).toContain('Nothing to change');
  expect(read(name)).toBe(rewritten);
});

test.each(['typeorm.ts', 'init.ts', 'define.cjs', 'decorated.ts'])('what 0.2.0 made of %s still runs', async (name) => {
  const before = await exercise(projectOf([name]).folder, name);
  const { folder } = projectOf([name], released);
  expect(await exercise(folder, name)).toEqual(before);
  await expectSkips(folder, name, before);
});

test('the inherited hooks that 0.2.0 left become steps beside those that it made', async () => {
  const name = 'inherited.ts';
  const before = await exercise(projectOf([name]).folder, name);
  const { folder, unhook } = projectOf([name], released);
  expect((await unhook('.', '--write')).report).toContain('0 moved, 5 called in place, 0 left alone, 3 already steps');
  expect(await exercise(folder, name)).toEqual(before);
});

test('what compiled under strict still does', async () => {
  const names = [...Object.keys(SAMPLES).filter((name) => /^(?!shared).*ts$/.test(name)), 'fixtures.ts'];
  const { folder, unhook } = projectOf(names);
  await unhook('.', '--write');
  expect((await run('node_modules/.bin/tsc', ['-p', folder]).catch((failure) => failure)).stdout).toBe('');
});
