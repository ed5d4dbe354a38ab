import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './run.js';

export function tutorialsIn(checkout) {
  const folder = join(checkout, 'docs/tutorials');
  return readdirSync(folder).map((name) => join(folder, name));
}

/** Does in an empty folder what a reader would. `npm` is given the arguments of each npm command, to run as it sees fit. */
export function followTutorial(page, cwd, npm) {
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  let printed;
  for (const [, kind, text] of readFileSync(page, 'utf8').matchAll(/^```(\w+)\n([^]*?)^```$/gm)) {
    if (kind === 'output') {
      assert.equal(printed, text, `${page} printed something else:\n${printed}`);
    } else if (kind === 'sh') {
      const commands = text
        .trim()
        .split('\n')
        .map((line) => line.split(' '));
      printed = commands
        .map(([name, ...args]) => (name === 'npm' ? (npm(args), '') : run(name, args, { cwd })))
        .join('');
    } else {
      const [, file] = /^\/\/ (\S+)\n/.exec(text) ?? assert.fail(`A block of ${page} names no file:\n${text}`);
      writeFileSync(join(cwd, file), text);
    }
  }
}
