// Runs the README's example as the README says to: as TypeScript, on a Node that strips the types itself.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { programsIn } from './doc-programs.js';
import { ROOT, run } from './run.js';

const cwd = join(ROOT, '.tmp');
const [{ code, output }] = programsIn(join(ROOT, 'README.md'));
mkdirSync(cwd, { recursive: true });
writeFileSync(join(cwd, 'first.mts'), code);
assert.equal(run(process.execPath, ['first.mts'], { cwd }), output);
console.log(`The README's example runs with plain "node first.mts" on Node ${process.version}.`);
