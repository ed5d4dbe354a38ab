// Compiles every TypeScript block of the manual against the build, runs it, and compares what it prints.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { programsIn } from './doc-programs.js';
import { ROOT, run, tool } from './run.js';

process.chdir(ROOT);
// Inside the package, "bedeck" resolves to the build.
const folder = join(ROOT, '.tmp/docs');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
const programs = pages.flatMap((page) =>
  programsIn(page).map((program, index) => ({ ...program, name: `${page.replace(/\W/g, '-')}-${index + 1}` })),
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
  assert.equal(
    run(process.execPath, [join(folder, `${name}.js`)], { cwd, timeout: 60_000 }),
    output,
    `${name} printed something else`,
  );
}

for (const page of pages) {
  for (const [, link] of readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g))
    assert(existsSync(join(dirname(page), link)), `${page} links to the missing ${link}`);
}
const codesIn = (file, pattern) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code).sort();
assert.deepEqual(
  codesIn('docs/errors.md', /^\| `([A-Z_]+)`/gm),
  codesIn('lib/errors/bedeck-error.ts', /\| '([A-Z_]+)'/g),
);

console.log(`The ${programs.length} programs in the manual compile, and print what it says.`);
