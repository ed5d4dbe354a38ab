import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs one of package.json's scripts as a user would. */
export function npmRun(script, ...args) {
  const { status, stdout, stderr } = spawnSync('npm', ['run', '--silent', script, '--', ...args], { encoding: 'utf8' });
  return { status, stdout, stderr };
}

/** Runs one of spec/processes in a process of its own. */
export const runScript = (name, args = [], env) =>
  promisify(execFile)(process.execPath, ['--import', 'tsx', `spec/processes/${name}.ts`, ...args], {
    env: { ...process.env, ...env },
  });
