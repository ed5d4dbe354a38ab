// Compiles every TypeScript block of the manual against the build, runs it, and compares what it prints.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkPrograms, pagesIn } from './doc-programs.js';
import { ROOT } from './run.js';

process.chdir(ROOT);
const pages = pagesIn('.');
const count = checkPrograms(pages, 'docs');

for (const page of pages) {
  for (const [, link] of readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g))
    assert(existsSync(join(dirname(page), link)), `${page} links to the missing ${link}`);
}
const codesIn = (file, pattern) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code).sort();
assert.deepEqual(
  codesIn('docs/errors.md', /^\| `([A-Z_]+)`/gm),
  codesIn('lib/errors/bedeck-error.ts', /\| '([A-Z_]+)'/g),
);

console.log(`The ${count} programs in the manual compile, and print what it says.`);
