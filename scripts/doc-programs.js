import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT, run, tool } from './run.js';

const BLOCK = /^```(ts|typescript|output)\n([^]*?)^```$|^<!-- new program -->$/gm;

/** All but the changelog and the tutorials. */
export function pagesIn(checkout) {
  const manual = readdirSync(join(checkout, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  return ['README.md', 'CONTRIBUTING.md', ...manual].map((page) => join(checkout, page));
}

/**
 * The TypeScript blocks of a page, read in order, are one program, and its `output` blocks are what that prints.
 * The comment `<!-- new program -->` starts another.
 */
export function programsIn(page) {
  const programs = [{ code: '', output: '' }];
  for (const [, kind, text] of readFileSync(page, 'utf8').matchAll(BLOCK)) {
    if (kind === undefined) programs.push({ code: '', output: '' });
    else programs.at(-1)[kind === 'output' ? 'output' : 'code'] += text;
  }
  return programs.filter(({ code }) => code !== '');
}

/** Compiles the pages' programs against the build, runs them, and compares what they print. Gives their number. */
export function checkPrograms(pages, folderName) {
  // Inside the package, "bedeck" resolves to the build.
  const folder = join(ROOT, '.tmp', folderName);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });

  const programs = pages.flatMap((page) =>
    programsIn(page).map((program, index) => ({ ...program, name: `${basename(page, '.md')}-${index + 1}` })),
  );
  for (const { name, code } of programs) writeFileSync(join(folder, `${name}.ts`), code);
  const compilerOptions = {
    target: 'ES2022',
    module: 'NodeNext',
    types: ['node'],
    strict: true,
    experimentalDecorators: true,
    skipLibCheck: true,
    rootDir: '.',
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  run(tool('tsc'), ['-p', folder]);

  for (const { name, output } of programs) {
    const cwd = join(folder, name);
    mkdirSync(cwd);
    const printed = run(process.execPath, [join(folder, `${name}.js`)], { cwd, timeout: 60_000 });
    assert.equal(printed, output, `${name} printed something else:\n${printed}`);
  }
  return programs.length;
}
