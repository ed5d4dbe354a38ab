// Bundles a program with esbuild where one driver is installed, and the other optional packages are not.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT, run } from './run.js';

/** Only the installed `driver` is marked as external. `expected` pairs each target with what connecting to it prints. */
export function checkBundles(cwd, driver, expected) {
  const forms = [
    ['connects.js', 'esm'],
    ['connects.js', 'cjs'],
    ['connects.cjs', 'cjs'],
  ];
  for (const [entry, format] of forms) {
    cpSync(join(ROOT, 'spec/consumers', entry), join(cwd, entry));
    const outfile = format === 'esm' ? 'bundle.mjs' : 'bundle.cjs';
    const options = { bundle: true, platform: 'node', external: [driver], logLevel: 'error' };
    buildSync({ ...options, absWorkingDir: cwd, entryPoints: [entry], outfile, format });
    for (const [target, output] of expected) assert.match(run(process.execPath, [outfile, target], { cwd }), output);
  }
}
