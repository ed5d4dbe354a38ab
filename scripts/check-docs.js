// Compiles every TypeScript block of the manual against the build, runs it, and compares what it prints.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { checkLinks } from './doc-links.js';
import { checkPrograms, pagesIn } from './doc-programs.js';
import { checkOrmPages } from './orm-pages.js';
import { ROOT } from './run.js';
import { followTutorial, tutorialsIn } from './tutorials.js';

process.chdir(ROOT);
const pages = pagesIn('.');
const count = checkPrograms(pages, 'docs');

// Inside the package, "bedeck" resolves to the build, so there is nothing to install.
for (const page of tutorialsIn('.')) followTutorial(page, join(ROOT, '.tmp', basename(page, '.md')), () => {});
await checkOrmPages(join(ROOT, '.tmp/replace-your-first-hook'));
checkLinks([...pages, ...tutorialsIn('.'), 'CHANGELOG.md']);

const codesIn = (file, pattern) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code).sort();
assert.deepEqual(
  codesIn('docs/errors.md', /^\| `([A-Z_]+)`/gm),
  codesIn('lib/errors/bedeck-error.ts', /\| '([A-Z_]+)'/g),
);

console.log(`The ${count} programs in the manual, and its tutorials, compile, and print what it says.`);
