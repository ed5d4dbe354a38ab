import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const compile = (project) =>
  spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { encoding: 'utf8' });

test('the type-level specs compile, and each line that expects an error has one', () => {
  const { stdout, status } = compile('spec/types');
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});

test('the five likeliest mistakes give these messages', () => {
  const { stdout } = compile('spec/types/mistakes');
  expect(stdout.replace(/^\S+ error /gm, '')).toBe(readFileSync('spec/types/mistakes/messages.txt', 'utf8'));
});
